// The one place that knows the back end: how wide the vectors are and how work is best cut up.
#pragma once

#include <Kokkos_Macros.hpp>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
#define FERMIFLUX_ON_GPU 1
#else
#define FERMIFLUX_ON_GPU 0
#endif

// A host build may take the GPU's layout and keep its arrays apart, so that both can be tested without a GPU.
#if defined(FERMIFLUX_EMULATE_GPU) && !FERMIFLUX_ON_GPU
#define FERMIFLUX_GUARDS_MEMORY 1
#else
#define FERMIFLUX_GUARDS_MEMORY 0
#endif

#if FERMIFLUX_ON_GPU || defined(FERMIFLUX_EMULATE_GPU)
#define FERMIFLUX_PACK_WIDTH 1
#elif defined(__AVX512F__)
#define FERMIFLUX_PACK_WIDTH 8
#elif defined(__AVX__)
#define FERMIFLUX_PACK_WIDTH 4
#else
#define FERMIFLUX_PACK_WIDTH 2
#endif

// The loops over a run must unroll for its values to stay in registers.
#if defined(__CUDA_ARCH__) || defined(__clang__)
#define FERMIFLUX_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define FERMIFLUX_UNROLL
#else
#define FERMIFLUX_UNROLL _Pragma("GCC unroll 16")
#endif

// For the lambdas of inner loops, whose captured accumulators would otherwise go through memory.
#if FERMIFLUX_ON_GPU
#define FERMIFLUX_INLINE_LAMBDA
#define FERMIFLUX_FLATTEN
#define FERMIFLUX_NOINLINE
#else
#define FERMIFLUX_NOINLINE __attribute__((noinline))
// Inlines a library's routines, so that their loops unroll for our sizes.
#define FERMIFLUX_FLATTEN __attribute__((flatten))
#define FERMIFLUX_INLINE_LAMBDA __attribute__((always_inline))
#endif

namespace fermiflux::backend {

inline constexpr bool on_gpu = FERMIFLUX_ON_GPU != 0;
inline constexpr bool guards_memory = FERMIFLUX_GUARDS_MEMORY != 0;

/// Doubles that one thread handles with one instruction.
inline constexpr int pack_width = FERMIFLUX_PACK_WIDTH;
inline constexpr bool gpu_layout = pack_width == 1;

/// Neighbouring directions are handled together: by one pack on a CPU, by this many threads on a GPU.
inline constexpr int lane_count = gpu_layout ? 8 : 1;
inline constexpr int group_width = pack_width * lane_count;

/// Energies whose values a thread keeps in registers at once.
inline constexpr int strip_length = gpu_layout ? 4 : 8;
inline constexpr int long_strip_length = pack_width == 8 ? 16 : strip_length;

/// A CPU takes a tile row by row, and a few rows times a chunk of phase space fit its L2 cache.
inline constexpr int chunk_length = gpu_layout ? 4 : 64;
inline constexpr int most_chunk_energies = gpu_layout ? 4 : 40;
inline constexpr int tile_cells = gpu_layout ? 192 : 512;

/// The most threads of a team. Without the bound, a GPU compiler saves registers for four times as many, and
/// spills.
inline constexpr int most_team_threads = 32;

/// Bytes of scratch that a team may have in a GPU's shared memory. More go to its main memory.
inline constexpr int most_shared_bytes = 40000;

/// Teams that share the phase space of one tile.
inline constexpr int teams_per_tile = gpu_layout ? 12 : 1;

/// Beyond this order, an exponential for each node is cheaper than the series in the drift.
inline constexpr int max_series_order = gpu_layout ? 8 : 36;

/// One pass over a cell saves a CPU memory traffic, but costs a GPU the registers of its Newton solve.
inline constexpr bool fuse_cell_kernels = !gpu_layout;

}  // namespace fermiflux::backend
