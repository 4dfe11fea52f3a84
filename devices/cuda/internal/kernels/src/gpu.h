// What the kernels need of the GPU. They are compiled without NVIDIA's headers or libdevice, so it is spelt in
// clang's builtins. The test double defines the same names for the host.
#pragma once

#define DEVICE static __attribute__((device)) __attribute__((always_inline)) inline
#define KERNEL(name, threads, ...) \
	extern "C" __attribute__((global)) __attribute__((launch_bounds(threads))) void name(__VA_ARGS__)
#define SHARED(Type, name) __attribute__((shared)) Type name

DEVICE int thread_x() { return __nvvm_read_ptx_sreg_tid_x(); }
DEVICE long long block_x() { return __nvvm_read_ptx_sreg_ctaid_x(); }
DEVICE int block_y() { return __nvvm_read_ptx_sreg_ctaid_y(); }
DEVICE void barrier() { __syncthreads(); }

// Both are good to about two units in the last place.
DEVICE float fast_exp2(float x) { return __nvvm_ex2_approx_ftz_f(x); }
DEVICE float fast_rsqrt(float x) { return __nvvm_rsqrt_approx_ftz_f(x); }
