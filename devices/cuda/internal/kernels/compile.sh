#!/bin/sh
# Compiles the kernels to PTX, in the file that the argument names. It needs clang 14 and no CUDA toolkit; one
# that is installed is hidden, since it would change the version of the PTX.
exec clang-14 -x cuda --cuda-device-only --cuda-gpu-arch=sm_52 --cuda-path=/nonexistent -nocudainc -nocudalib \
	-std=c++17 -O3 -fno-verbose-asm -Wall -Werror -S "$(dirname "$0")/src/kernels.cu" -o "$1"
