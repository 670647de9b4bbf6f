// SIMD: eight floats worked on at once, with the best instructions that the processor has.
#pragma once

#include <cstring>

// Compiles a function twice, and has the loader choose: 256-bit vectors with fused multiply-add,
// or plain x86-64. Other processors and compilers get their own baseline.
#if defined(__x86_64__) && !defined(__clang__)
#define BEACONWATCH_VECTORISED [[gnu::target_clones("fma", "default"), gnu::flatten]]
#else
#define BEACONWATCH_VECTORISED
#endif

namespace beaconwatch::radio {

inline constexpr int kLanes = 8;

// Never passed or returned by value, since the two compilations would do that differently.
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

inline void Load(Lanes& to, const void* from) { std::memcpy(&to, from, sizeof to); }
inline void Store(void* to, const Lanes& from) { std::memcpy(to, &from, sizeof from); }

inline float SumOf(const Lanes& v) {
  return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

// Eight complex numbers.
struct alignas(sizeof(Lanes)) ComplexLanes {
  Lanes re;
  Lanes im;
};

}  // namespace beaconwatch::radio
