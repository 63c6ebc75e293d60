#include "admit/algebraic.h"

/* The infinite shift takes these ratios to the model's rate in turn, until a random vector is purified to
   PURE. If none does that, the best must reach PURE_ENOUGH, which rounding leaves at index 3. The rounding of
   an E without zero rows grows with the shift, so the gap below the best is then tried by half decades. */
static const double RATIOS[] = {1e3, 1e6, 1e9, 1e12, 1e15}, HALF_DECADE = 3.2;
static const double PURE = 1e-12, PURE_ENOUGH = 1e-7;
enum { HALF_DECADES = 5, MOST_MISSES = 2 };

/* A power of a nilpotent operator is zero at this share of those before it. */
static const double VANISHED = 1e-7;

/* An arbitrary number, so that a shift is no pole by design. */
static const double ARBITRARY = 0.7390851332;

static PetscErrorCode RequireRegular(const Dynamics *G, double rate)
{
  bool singular = true;

  const double shifts[] = {G->infinite_shift, ARBITRARY * rate, ARBITRARY * G->slow_rate};

  for (int k = 0; k < 3 && singular; k++) PetscCall(ShiftSolverIsSingular(G->solver, shifts[k], &singular));
  RequireInput(!singular, G->comm,
               "s E - A is singular at every shift, so the equations do not determine the states. Look for "
               "an equation that is empty or repeats others, or a state that appears in none.");
  return PETSC_SUCCESS;
}

/* The infinite shift that purifies best so far. */
typedef struct {
  double shift, rest;
  bool improved, refused; /* by the last one tried */
} Best;

/* Tries G's infinite shift. If it is the best, gives the algebraic part of a random right-hand side. */
static PetscErrorCode TryShift(const Dynamics *G, Best *best, Dense *algebraic)
{
  Scoped(Dense) finite = {0};
  Failure failure;
  double rest = INFINITY;

  PetscCall(DynamicsRandom(G, 0, &finite));
  CallCaught(&failure, DynamicsPurify(G, PLAIN, finite, &rest));
  if (!FailureIsRecoverable(&failure) ||
      (failure.code && failure.code != PETSC_ERR_USER_INPUT && best->shift == 0))
    return FailureRethrow(PETSC_COMM_SELF, &failure);
  best->refused = failure.code != PETSC_SUCCESS, best->improved = rest < best->rest;
  if (!best->improved) return PETSC_SUCCESS;
  best->rest = rest, best->shift = G->infinite_shift;
  PetscCall(DynamicsRandom(G, 0, algebraic));
  DenseAdd(*algebraic, -1, finite);
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseShift(Dynamics *G, double rate, Dense *algebraic)
{
  Best best = {.rest = INFINITY};

  G->index = HIGHEST_INDEX;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(RATIOS) && best.rest > PURE && !best.refused; k++) {
    G->infinite_shift = ARBITRARY * rate * RATIOS[k];
    if (k == 0) PetscCall(RequireRegular(G, rate));
    PetscCall(TryShift(G, &best, algebraic));
    if (best.rest < PURE_ENOUGH && !best.improved) break;
  }
  G->infinite_shift = best.shift > 0 ? best.shift : ARBITRARY * rate * RATIOS[0];
  for (int k = 0, misses = best.rest < PURE_ENOUGH ? MOST_MISSES : 0;
       k < HALF_DECADES && misses < MOST_MISSES; k++) {
    G->infinite_shift /= HALF_DECADE;
    PetscCall(TryShift(G, &best, algebraic));
    misses += !best.improved;
  }
  G->infinite_shift = best.rest < PURE_ENOUGH ? best.shift : INFINITE_RATIO * rate;
  if (!(best.rest < PURE_ENOUGH)) G->index = INDEX_UNKNOWN;
  return PETSC_SUCCESS;
}

/* The number of times that s E (s E - A)^-1 must be applied to annihilate the algebraic part. */
static PetscErrorCode CountIndex(Dynamics *G, Dense algebraic)
{
  Scoped(Dense) x = {0};
  double largest = 0, size = 0;
  int index = 0;

  PetscCall(DenseClone(algebraic, &x));
  PetscCall(TallNorm(G->comm, x, &size));
  for (; index < HIGHEST_INDEX && size > VANISHED * largest; index++) {
    largest = fmax(largest, size);
    PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = G->infinite_shift, .right = x}));
    PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &x));
    DenseScale(x, G->infinite_shift);
    PetscCall(TallNorm(G->comm, x, &size));
  }
  G->index = PetscMax(index, 1);
  return PETSC_SUCCESS;
}

/* With c_0 the response to the algebraic part of B at the rate t, and c_(j+1) = t (t E - A)^-1 E c_j, the
   response at s is the sum of (1 - s / t)^j c_j. */
static PetscErrorCode FindPolynomial(const Dynamics *G, Kept *kept)
{
  static const double binomial[HIGHEST_INDEX][HIGHEST_INDEX] = {{1}, {1, -1}, {1, -2, 1}, {1, -3, 3, -1}};
  const int m = G->inputs;
  Scoped(Dense) c = {0};
  double size = 0, algebraic = 0;

  PetscCall(DenseClone(G->B, &kept->Y));
  /* The second pass removes the rounding of a large algebraic part. */
  for (int pass = 0; pass < 2; pass++) PetscCall(DynamicsPurify(G, PLAIN, kept->Y, NULL));
  PetscCall(DenseClone(G->B, &c));
  DenseAdd(c, -1, kept->Y);
  PetscCall(TallNorm(G->comm, G->B, &size));
  PetscCall(TallNorm(G->comm, c, &algebraic));
  if (algebraic <= 10 * PETSC_MACHINE_EPSILON * size) return PETSC_SUCCESS;
  PetscCall(DenseZeros(G->rows, HIGHEST_INDEX * m, &kept->X));
  for (int j = 0; j < G->index; j++) {
    PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = kept->rate, .right = c}));
    for (int power = 0; power <= j; power++)
      DenseAdd(DenseColumns(kept->X, power * m, m), binomial[j][power], c);
    PetscCall(DynamicsApply(G, TERM_E, PLAIN, c, &c));
    DenseScale(c, kept->rate);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode AlgebraicFind(Dynamics *G, Kept *kept)
{
  Scoped(Dense) x = {0};
  double rate = 0;

  PetscCall(DynamicsRandom(G, 0, &x));
  PetscCall(DynamicsRate(G, x, &rate));
  RequireInput(rate > 0, G->comm, "E is singular, and E or A is zero, so the model has no dynamics.");
  PetscCall(ChooseShift(G, rate, &x));
  /* A pole on the axis gives a slow rate of 0, or of its rounding. */
  if (!(G->slow_rate > PETSC_MACHINE_EPSILON * rate && G->slow_rate < rate))
    G->slow_rate = rate / INFINITE_RATIO;
  if (G->index == INDEX_UNKNOWN) return PETSC_SUCCESS;
  PetscCall(CountIndex(G, x));
  kept->rate = DynamicsFiniteRate(G);
  return FindPolynomial(G, kept);
}
