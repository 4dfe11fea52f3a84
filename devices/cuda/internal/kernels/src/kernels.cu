// Every kernel of the CUDA device. After a change, run: go generate ./devices/cuda/...
#ifdef __CUDA__
#include "gpu.h"
#endif

#include "layout.h"

#include "bands.h"
#include "passes.h"
#include "step.h"
