// GPU memory, with a page that faults on either side of every allocation.
#pragma once

struct Allocation {
	char *mapping;
	size_t mapped, size;
	CUcontext owner;
};

static std::map<CUdeviceptr, Allocation> allocations;

constexpr unsigned char POISON = 0xff; // as a float it is NaN, and as an integer −1

// allocate puts the bytes against the guard after them, or with the variable mirror against the one before. It
// aligns them only as far as their size does, which is less than the driver promises.
static CUdeviceptr allocate(size_t size, CUcontext owner) {
	size_t page = sysconf(_SC_PAGESIZE), open = (size + page - 1) / page * page;
	char *mapping = (char *)mmap(nullptr, open + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (mapping == MAP_FAILED || mprotect(mapping + page, open, PROT_READ | PROT_WRITE)) abort();
	memset(mapping + page, POISON, open);
	CUdeviceptr at = CUdeviceptr(mapping + page + (double_mirror ? 0 : open - size));
	allocations[at] = {mapping, open + 2 * page, size, owner};
	double_bytes += size;
	return at;
}

static void release(CUdeviceptr at) {
	Allocation a = allocations.at(at);
	munmap(a.mapping, a.mapped);
	double_bytes -= a.size;
	allocations.erase(at);
}

// holds reports whether some bytes lie within one allocation of a context.
static bool holds(CUcontext context, CUdeviceptr at, size_t size) {
	auto found = allocations.upper_bound(at);
	if (found == allocations.begin()) return false;
	--found;
	return found->second.owner == context && size > 0 && at + size <= found->first + found->second.size;
}
