// The names of the kernels' gpu.h, for the host. Each thread of a block is a fibre that runs to its next barrier.
#pragma once

constexpr int MAX_THREADS = 1024, MAX_SHARED = 48 << 10;

struct Kernel {
	int threads, arguments;
	void (*call)(const uint64_t *arguments);
};

static std::map<std::string, Kernel> kernels;

struct Fibre {
	void *resume[5];
	void *waits_at; // the barrier; null once the kernel has returned
};

static struct {
	const Kernel *kernel;
	const uint64_t *arguments;
	int x, y, thread, fibres;
	void *scheduler[5];
	Fibre fibre[MAX_THREADS];
	alignas(16) char shared[MAX_SHARED];
} running;

// transfer switches stacks without the system call that swapcontext makes.
__attribute__((noipa)) static void jump(void **to) { __builtin_longjmp(to, 1); }
__attribute__((noipa)) static void transfer(void **from, void **to) {
	if (!__builtin_setjmp(from)) jump(to);
}

static void pause_at(void *place) {
	Fibre &self = running.fibre[running.thread];
	self.waits_at = place;
	transfer(self.resume, running.scheduler);
}

static void fibre_main() {
	for (;;) {
		pause_at(nullptr);
		running.kernel->call(running.arguments);
	}
}

__attribute__((noipa)) static void add_fibre() {
	constexpr size_t STACK = 64 << 10;
	static ucontext_t start;
	getcontext(&start);
	start.uc_stack = {malloc(STACK), 0, STACK};
	makecontext(&start, fibre_main, 0);
	running.thread = running.fibres++;
	if (!__builtin_setjmp(running.scheduler)) setcontext(&start);
}

// run_block reports whether the threads met at every barrier.
static bool run_block(int threads) {
	for (;;) {
		for (int i = 0; i < threads; i++) {
			running.thread = double_mirror ? threads - 1 - i : i;
			transfer(running.scheduler, running.fibre[running.thread].resume);
		}
		for (int i = 1; i < threads; i++)
			if (running.fibre[i].waits_at != running.fibre[0].waits_at) return false;
		if (!running.fibre[0].waits_at) return true;
	}
}

static void run_grid(const Kernel &kernel, const uint64_t *arguments, int width, int height, int threads) {
	while (running.fibres < threads) add_fibre();
	running.kernel = &kernel, running.arguments = arguments;
	for (int y = 0; y < height; y++)
		for (int x = 0; x < width; x++) {
			running.x = double_mirror ? width - 1 - x : x, running.y = double_mirror ? height - 1 - y : y;
			if (!run_block(threads)) {
				fputs("the threads of a block did not all reach the same barrier\n", stderr);
				abort();
			}
		}
}

// block_shared returns the block's shared memory, which the first thread poisons.
template <class T> static T &block_shared() {
	static_assert(sizeof(T) <= MAX_SHARED, "a block has too much shared memory");
	if (running.thread == 0 && !double_mirror) memset(running.shared, POISON, sizeof(T));
	if (running.thread == running.kernel->threads - 1 && double_mirror) memset(running.shared, POISON, sizeof(T));
	return *reinterpret_cast<T *>(running.shared);
}

template <class... A, size_t... I> static void unpack(void (*f)(A...), const uint64_t *arguments, std::index_sequence<I...>) {
	f(__builtin_bit_cast(A, arguments[I])...); // this compiles only if each has 8 bytes
}

template <auto f, class... A> static bool enrol(const char *name, int threads, void (*)(A...)) {
	kernels[name] = {threads, sizeof...(A), [](const uint64_t *a) { unpack(f, a, std::index_sequence_for<A...>()); }};
	return true;
}

#define DEVICE static inline
#define SHARED(Type, name) Type &name = block_shared<Type>()
#define KERNEL(name, threads, ...)                                   \
	static void name(__VA_ARGS__);                                   \
	static bool enrolled_##name = enrol<name>(#name, threads, name); \
	static void name(__VA_ARGS__)
// A barrier is known by its place in the source, since the compiler may copy its code.
#define barrier() pause_at((void *)(__COUNTER__ + 1L))

DEVICE int thread_x() { return running.thread; }
DEVICE long long block_x() { return running.x; }
DEVICE int block_y() { return running.y; }
DEVICE float fast_exp2(float x) { return x < -126 ? 0 : exp2f(x); }
DEVICE float fast_rsqrt(float x) { return 1 / sqrtf(x); }
