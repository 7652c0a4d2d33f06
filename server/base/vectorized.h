#pragma once

// Compiles a function once for any x86-64 and once for AVX2 with FMA. The loader picks the form
// that the processor can run. On arm64 every processor has the vector unit, so one form serves.
// Clang builds, which the sanitizers use, get only the plain form, so that it is tested too.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define BURSAR_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define BURSAR_VECTORIZED
#endif
