/* The stochastic Galerkin form of a chain of masses with random parameters.

   Each term of the basis is a product of orthonormal Legendre polynomials, one per parameter, and has a
   block of states: the four positions, then the four velocities. */
#include "core/arguments.h"
#include "models/assemble.h"
#include <lqo/models.h>

enum { MASSES = 4, BLOCK = 2 * MASSES, SPRINGS = 6, DAMPERS = 4, PARAMETERS = MASSES + SPRINGS + DAMPERS };
enum { GROUND = -1, TOP = MASSES - 1 };

typedef struct {
  int ends[2];
  double value;
} Link;

/* The parameters are numbered in this order: masses, springs, dampers. */
static const double masses[MASSES] = {1, 5, 25, 125};
static const Link links[SPRINGS + DAMPERS] = {
    {{0, GROUND}, 27}, {{0, 1}, 9},   {{1, 2}, 3},   {{2, 3}, 1},   {{0, 3}, 2},
    {{3, GROUND}, 3},  {{0, 1}, 0.1}, {{1, 2}, 0.4}, {{2, 3}, 1.6}, {{3, GROUND}, 1},
};

typedef struct {
  int degree;
  double spread;
} Expansion;

/* Terms are ordered by total degree, and then by falling degree in the first parameter, the second, ... */
typedef struct {
  int total, degree[PARAMETERS];
} Term;

/* The number of terms in so many parameters whose total degree is below `bound`. */
static PetscInt TermsBelow(int parameters, int bound)
{
  PetscInt64 count = bound > 0;

  for (int d = 1; d < bound; d++) count = count * (parameters + d) / d;
  return (PetscInt)count;
}

static PetscInt TermIndex(const Term *term)
{
  PetscInt index = 0;
  int rest = term->total;

  for (int k = 0; k < PARAMETERS; k++) {
    index += TermsBelow(PARAMETERS - k, rest);
    rest -= term->degree[k];
  }
  return index;
}

static Term TermAt(PetscInt index)
{
  Term term = {0};

  /* `rest` is the total degree in the parameters from k on. */
  for (int k = 0; k < PARAMETERS; k++) {
    int rest = 0;

    while (TermsBelow(PARAMETERS - k, rest + 1) <= index) rest++;
    index -= TermsBelow(PARAMETERS - k, rest);
    term.degree[k] = rest;
    if (k == 0) term.total = rest;
    else term.degree[k - 1] -= rest;
  }
  return term;
}

/* One row of the multiplication by 1 + spread xi_k. It is tridiagonal in the degree j of parameter k,
   since xi P_j = b_j P_(j-1) + b_(j+1) P_(j+1), with b_j = j / sqrt(4 j^2 - 1). */
typedef struct {
  int count;
  PetscInt terms[3];
  double weights[3];
} Factor;

static Factor RandomFactor(const Expansion *expansion, PetscInt index, int k)
{
  const Term term = TermAt(index);
  Factor factor = {1, {index}, {1}};

  for (int step = -1; step <= 1; step += 2) {
    Term other = term;

    other.degree[k] += step;
    other.total += step;
    if (other.degree[k] < 0 || other.total > expansion->degree) continue;
    const double j = PetscMax(term.degree[k], other.degree[k]);
    factor.terms[factor.count] = TermIndex(&other);
    factor.weights[factor.count++] = expansion->spread * (j / sqrt(4 * j * j - 1));
  }
  return factor;
}

static void AddRandom(Row *row, Factor factor, int state, double mean)
{
  for (int t = 0; t < factor.count; t++)
    RowAdd(row, BLOCK * factor.terms[t] + state, factor.weights[t] * mean);
}

static void MassRow(const void *expansion, PetscInt i, Row *row)
{
  const int mass = (int)(i % BLOCK) - MASSES;

  if (mass < 0) RowAdd(row, i, 1);
  else AddRandom(row, RandomFactor(expansion, i / BLOCK, mass), MASSES + mass, masses[mass]);
}

static void ForceRow(const void *expansion, PetscInt i, Row *row)
{
  const int mass = (int)(i % BLOCK) - MASSES;

  if (mass < 0) {
    RowAdd(row, i + MASSES, 1);
    return;
  }
  for (int k = 0; k < SPRINGS + DAMPERS; k++) {
    const Link link = links[k];
    const int offset = k < SPRINGS ? 0 : MASSES;

    if (link.ends[0] != mass && link.ends[1] != mass) continue;
    const Factor factor = RandomFactor(expansion, i / BLOCK, MASSES + k);
    const int other = link.ends[link.ends[0] == mass];
    AddRandom(row, factor, offset + mass, -link.value);
    if (other != GROUND) AddRandom(row, factor, offset + other, link.value);
  }
}

/* The input moves the foot of the first spring. It is not random, so it meets only the constant term. */
static void InputRow(const void *expansion, PetscInt i, Row *row)
{
  if (i % BLOCK != MASSES) return;
  const Factor factor = RandomFactor(expansion, i / BLOCK, MASSES);
  for (int t = 0; t < factor.count; t++)
    if (factor.terms[t] == 0) RowAdd(row, 0, links[0].value * factor.weights[t]);
}

static void MeanRow(const void *expansion, PetscInt i, Row *row)
{
  (void)expansion;
  if (i == TOP) RowAdd(row, 0, 1);
}

static void VarianceRow(const void *expansion, PetscInt i, Row *row)
{
  (void)expansion;
  if (i >= BLOCK && i % BLOCK == TOP) RowAdd(row, i, 1);
}

PetscErrorCode LQOSystemCreateSprings(MPI_Comm comm, PetscInt degree, PetscReal spread, LQOSystem *sys)
{
  static const Formulas formulas = {1, 2, MassRow, ForceRow, InputRow, MeanRow, VarianceRow};
  const Expansion expansion = {(int)degree, spread};
  Assembly assembly;
  double terms = 1;

  PetscFunctionBegin;
  RequirePointer(sys);
  RequireInput(degree >= 0, comm, "LQOSystemCreateSprings(degree) must be at least 0, not %" PetscInt_FMT ".",
               degree);
  RequireInput(spread >= 0 && spread <= 1, comm,
               "LQOSystemCreateSprings(spread) must lie in [0, 1], so that no mass is negative, but is %.6g.",
               spread);
  for (int k = 1; k <= PARAMETERS; k++) terms = terms * ((double)degree + k) / k;
  PetscCall(AssemblyCreate(comm, "LQOSystemCreateSprings(degree)", BLOCK * terms, 16, &expansion, &assembly));
  PetscCall(AssembleSystem(&assembly, &formulas, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}
