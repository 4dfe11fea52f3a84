#!/usr/bin/env bash
# Builds the test double of libcuda in a folder, with a cuda.h cut from the one in cu's module. Neither may be
# committed or shipped. That header lacks the driver's versioned names (cuMemAlloc_v2), so the library has a name of
# its own, and what is linked with it can never load a real driver.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
out=$1
mkdir -p "$out"
go mod download gorgonia.org/cu
header=$(go list -m -f '{{.Dir}}' gorgonia.org/cu)/cmd/genlib/cuda.h

# It is preprocessed: the C library comes first, and its macros are gone.
cat >"$out/cuda.h" <<END
#pragma once
#include <stdint.h>
#include <stdlib.h>
enum { CU_TRSF_READ_AS_INTEGER = 1, CU_TRSF_NORMALIZED_COORDINATES = 2 };
#ifdef __cplusplus
extern "C" {
#endif
$(sed -n '/ cuuint32_t;/,$p' "$header")
#ifdef __cplusplus
}
#endif
END

# cu refers to most of the driver. What the double lacks ends the test.
grep -ow 'cu[A-Z][A-Za-z0-9_]*' "$out/cuda.h" | sort -u |
	sed 's/.*/__attribute__((weak)) void &(void) { __builtin_trap(); }/' >"$out/absent.c"
gcc -fPIC -c "$out/absent.c" -o "$out/absent.o"

# Guard pages catch an access outside global memory, and the sanitizer one outside a shared or local array or a
# misaligned one. The fibres switch stacks behind the back of any shadow stack.
g++ -std=c++17 -O2 -Wall -Werror -fPIC -shared -fcf-protection=none \
	-fsanitize=bounds-strict,alignment,shift,integer-divide-by-zero -fsanitize-undefined-trap-on-error \
	-isystem "$out" "$here/src/driver.cc" "$out/absent.o" -Wl,-soname,libcuda-double.so -o "$out/libcuda-double.so"
ln -sf libcuda-double.so "$out/libcuda.so"
