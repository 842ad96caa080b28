/* What every generated kernel starts with. LANES and EACH_LANE are defined before it. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));
typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));

#define UNROLLED _Pragma("GCC unroll 16")
#define INLINE static inline __attribute__((always_inline))

#define BLOCK 32
#define BATCHES (BLOCK / LANES)
#define FOR_EACH_BLOCK for (int64_t first = 0; first < count; first += BLOCK)
#define FOR_EACH_BATCH for (int64_t batch = 0; batch < BATCHES; batch++)
/* Within a branch, each bit of `taken` says whether a batch takes it. */
#define FOR_EACH_TAKEN_BATCH for (int64_t left = taken, batch; left && (batch = __builtin_ctzll(left), 1); left &= left - 1)
#define FOR_EACH_CELL for (int64_t cell = 0; cell < (in_a_row ? BLOCK : filled); cell++)

/* A last block that is not full repeats its last cell, and stores only the cells that are filled. */
#define LIST_VISITED                                                    \
  const int64_t filled = count - first < BLOCK ? count - first : BLOCK; \
  int64_t last_block[BLOCK];                                            \
  for (int64_t cell = 0; filled < BLOCK && cell < BLOCK; cell++) {      \
    const int64_t position = first + (cell < filled ? cell : filled - 1); \
    last_block[cell] = chosen ? chosen[position] : position;            \
  }                                                                     \
  const int64_t *const visited = filled < BLOCK ? last_block : chosen ? chosen + first : NULL
/* Cells that follow one another need no list, so the code that moves their numbers is compiled twice. */
#define LISTED_OR_NOT(...) \
  if (visited) { const int in_a_row = 0; __VA_ARGS__ } else { const int in_a_row = 1; __VA_ARGS__ }

#define OWN(cell, ...) (in_a_row ? first + cell : visited[cell])
#define AT_CORNER(cell, table, corners, corner) (size_t)table[corners * OWN(cell, 0) + corner]
#define ENTRY(cell, array, width, column, row, ...) array[width * row(cell, __VA_ARGS__) + column]
#define PAIR(entry) (*(Pair *)&entry)
#define IN_BATCH(lane, ...) ENTRY(LANES * batch + lane, __VA_ARGS__)
#define GATHER_1(x, ...) x = (Lanes)EACH_LANE(IN_BATCH, __VA_ARGS__)
/* Two neighbours in a row are loaded as one, and then sorted into their own vectors. */
#if LANES > 2 && (__GNUC__ >= 12 || __clang__)
#define TWO_PAIRS(lane, ...) \
  __builtin_shufflevector(PAIR(IN_BATCH(lane, __VA_ARGS__)), PAIR(IN_BATCH(lane + 2, __VA_ARGS__)), 0, 1, 2, 3)
#if LANES == 4
#define PAIRS TWO_PAIRS
#define UNPACKED(even, odd, n) __builtin_shufflevector(even, odd, n, n + 4, n + 2, n + 6)
#else
#define PAIRS(lane, ...) \
  __builtin_shufflevector(TWO_PAIRS(lane, __VA_ARGS__), TWO_PAIRS(lane + 4, __VA_ARGS__), 0, 1, 2, 3, 4, 5, 6, 7)
#define UNPACKED(even, odd, n) __builtin_shufflevector(even, odd, n, n + 8, n + 2, n + 10, n + 4, n + 12, n + 6, n + 14)
#endif
#define GATHER_2(x, y, ...)                                                  \
  {                                                                          \
    const Lanes even = PAIRS(0, __VA_ARGS__), odd = PAIRS(1, __VA_ARGS__); \
    x = UNPACKED(even, odd, 0), y = UNPACKED(even, odd, 1);                  \
  }
#else
#define GATHER_2(x, y, array, width, column, ...) \
  GATHER_1(x, array, width, column, __VA_ARGS__), GATHER_1(y, array, width, column + 1, __VA_ARGS__)
#endif

#define SAME(lane, number) number
#define CALL_1(lane, function, a) function(a[lane])
#define CALL_2(lane, function, a, b) function(a[lane], b[lane])

INLINE Lanes spread(double number) { return (Lanes)EACH_LANE(SAME, number); }
INLINE Lanes lanes_select(Mask first, Lanes a, Lanes b) { return (Lanes)((first & (Mask)a) | (~first & (Mask)b)); }
INLINE Lanes lanes_min_value(Lanes a, Lanes b) { return lanes_select((Mask)(a < b), a, b); }
INLINE Lanes lanes_max_value(Lanes a, Lanes b) { return lanes_select((Mask)(a > b), a, b); }
INLINE Lanes lanes_abs(Lanes a) { return (Lanes)((Mask)a & INT64_MAX); }
INLINE Lanes lanes_sqrt(Lanes a) { return (Lanes)EACH_LANE(CALL_1, sqrt, a); }

INLINE int any_lane(Mask mask) {
  int64_t any = 0;
  UNROLLED for (int lane = 0; lane < LANES; lane++) any |= mask[lane];
  return any != 0;
}

/* The C library's sine takes one lane at a time. This is Taylor's series about the nearest multiple of pi. */
INLINE Lanes lanes_sin(Lanes a) {
  const double rounder = 0x1.8p52, pi_head = 0x1.921fb544p+1, pi_tail = 0x1.0b4611a626331p-33;
  const Lanes shifted = a * M_1_PI + rounder, half_turns = shifted - rounder;
  const Lanes x = a - half_turns * pi_head - half_turns * pi_tail, squared = x * x;
  double coefficient = 1 / 51090942171709440000.0; /* 1 / 21! */
  Lanes series = spread(coefficient);
  UNROLLED for (int n = 20; n > 0; n -= 2) series = (coefficient *= -n * (n + 1)) + squared * series;
  return (Lanes)((Mask)(x * series) ^ (Mask)shifted << 63);
}
