/* Factors without pivoting where that is stable, and else by a general solver. All shifts then share one
   analysis, and a solve takes a third to a fifth of the time of MUMPS, whose overhead for each front
   outweighs the arithmetic on a mesh. */
#include "core/package.h"
#include "shift/backend.h"
#include "shift/ldu.h"

/* Some shifts lie at a pole. Once the failures outnumber the successes by so many, the matrix is taken to
   need pivoting: at all shifts if those were real, and else at the complex ones. */
enum { MOST_FAILURES = 2 };

typedef struct {
  Backend base;
  const Polynomial *K;
  const char *prefix;
  Backend *general;
  Fronts fronts;   /* found when first needed */
  Pages spare;     /* of the last factor released: the kernel would have to clear new ones */
  int failures[2]; /* less the successes, at real and at complex shifts */
} Frontal;

typedef struct {
  Factor base;
  Pages memory;
  Strips strips;
  Factor *general; /* if that is not stable */
} FrontalFactor;

static PetscErrorCode Analyse(Frontal *frontal)
{
  LogScope(EVENT_ANALYSE_PATTERN);
  const PetscErrorCode code = FrontsCreate(frontal->K, frontal->general->order, &frontal->fronts);

  if (code) PetscCall(FrontsFree(&frontal->fronts));
  return code;
}

static PetscErrorCode TryWithoutPivoting(Frontal *frontal, FrontalFactor *factor)
{
  const Polynomial *K = frontal->K;
  const double complex shift = factor->base.shift;
  const size_t width = (size_t)ShiftWidth(shift);
  bool stable = false;

  if (!frontal->fronts.count) PetscCall(Analyse(frontal));
  const size_t diagonal = width * (size_t)K->rows, lower = width * frontal->fronts.entries;
  const size_t upper = K->symmetric ? 0 : lower, numbers = diagonal + lower + upper;
  factor->memory = frontal->spare, frontal->spare = (Pages){0};
  if (factor->memory.bytes != numbers * sizeof(double))
    PetscCall(PagesMap(numbers, frontal->prefix, &factor->memory));
  double *L = factor->memory.v + diagonal;
  factor->strips = (Strips){L, factor->memory.v, L + upper};
  PetscCall(LduFor(shift)->factor(K, &frontal->fronts, shift, factor->strips, &stable));
  frontal->failures[width - 1] += stable ? -1 : 1;
  if (!stable) PagesUnmap(&factor->memory);
  return PETSC_SUCCESS;
}

static PetscErrorCode FrontalFactorize(Backend *backend, double complex shift, Factor **result)
{
  Frontal *frontal = (Frontal *)backend;
  FrontalFactor *factor;

  PetscCall(PetscNew(&factor));
  *result = &factor->base;
  factor->base.shift = shift;
  backend->setups++;
  if (frontal->failures[0] < MOST_FAILURES && frontal->failures[ShiftWidth(shift) - 1] < MOST_FAILURES)
    PetscCall(TryWithoutPivoting(frontal, factor));
  if (factor->memory.v) return PETSC_SUCCESS;
  PagesUnmap(&frontal->spare);
  PetscCall(frontal->general->ops->factor(frontal->general, shift, &factor->general));
  factor->base.singular = factor->general->singular;
  return PETSC_SUCCESS;
}

static PetscErrorCode FrontalApply(Backend *backend, Factor *base, Shifted K, Dense X)
{
  const Frontal *frontal = (Frontal *)backend;
  Backend *general = frontal->general;
  const FrontalFactor *factor = (FrontalFactor *)base;

  return factor->general ? general->ops->apply(general, factor->general, K, X)
                         : LduFor(base->shift)->solve(&frontal->fronts, factor->strips, K.op, X);
}

static PetscErrorCode FrontalRelease(Backend *backend, Factor *base)
{
  Frontal *frontal = (Frontal *)backend;
  FrontalFactor *factor = (FrontalFactor *)base;

  if (factor->general) PetscCall(frontal->general->ops->release(frontal->general, factor->general));
  PagesUnmap(&frontal->spare);
  frontal->spare = factor->memory;
  return PetscFree(factor);
}

static PetscErrorCode FrontalDestroy(Backend *backend)
{
  Frontal *frontal = (Frontal *)backend;

  PagesUnmap(&frontal->spare);
  PetscCall(BackendDestroy(&frontal->general));
  PetscCall(FrontsFree(&frontal->fronts));
  return PetscFree(frontal);
}

PetscErrorCode FrontalBackendWrap(const Polynomial *K, const Settings *settings, Backend **backend)
{
  static const BackendOps ops = {FrontalFactorize, FrontalApply, FrontalRelease, FrontalDestroy};
  Backend *general = *backend;
  Frontal *frontal;

  if (!general->order) return PETSC_SUCCESS;
  PetscCall(PetscNew(&frontal));
  *frontal = (Frontal){.base = {.ops = &ops, .kind = BACKEND_DIRECT, .estimate = general->estimate},
                       .K = K,
                       .prefix = settings->prefix,
                       .general = general};
  (void)snprintf(frontal->base.name, sizeof frontal->base.name,
                 "fronts without pivoting where that is stable, else %.100s", general->name);
  *backend = &frontal->base;
  return PETSC_SUCCESS;
}
