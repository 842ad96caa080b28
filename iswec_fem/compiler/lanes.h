/* What every generated kernel starts with. LANES and EACH_LANE are defined before it. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));

#define UNROLLED _Pragma("GCC unroll 16")
#define INLINE static inline __attribute__((always_inline))

/* A last batch that is not full repeats its last cell, and stores only the lanes that are filled. */
#define FOR_EACH_BATCH for (int64_t first = 0; first < count; first += LANES)
#define POSITION(lane) (first + (lane < filled ? lane : filled - 1))
#define LIST_VISITED                                                \
  const int filled = count - first < LANES ? count - first : LANES; \
  size_t visited[LANES];                                            \
  UNROLLED for (int lane = 0; lane < LANES; lane++) visited[lane] = chosen ? chosen[POSITION(lane)] : POSITION(lane)
#define FOR_EACH_FILLED_LANE _Pragma("GCC unroll 1") for (int lane = 0; lane < filled; lane++)

#define OWN(lane, array, width, column) array[width * visited[lane] + column]
#define AT_CORNER(lane, array, width, column, table, corners, corner) \
  array[width * (size_t)table[corners * visited[lane] + corner] + column]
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
  return lanes_select((Mask)(((Mask)shifted & 1) != 0), -x * series, x * series);
}
