/* The sparse direct solver. MUMPS holds one factorization per instance, so the ordering is found once, and
   an instance whose factors are released keeps its analysis for the next shift. */
#ifdef LQO_HAVE_MUMPS
#include "shift/mumps_instance.h"
#include "shift/ordering.h"

enum { DEFAULT_SLACK = 20 }; /* percent; MUMPS's own default for ICNTL(14) */

typedef struct {
  Backend base;
  MumpsProblem problem;
  MumpsInstance *idle[2]; /* the lists for real and for complex shifts */
} Mumps;

static PetscErrorCode MumpsFactorize(Backend *backend, double complex shift, Factor **factor)
{
  Mumps *mumps = (Mumps *)backend;
  MumpsInstance **idle = &mumps->idle[ShiftWidth(shift) - 1];

  if (!*idle) {
    const PetscErrorCode status = MumpsInstanceCreate(&mumps->problem, ShiftWidth(shift), idle);
    if (status) PetscCall(MumpsInstanceDestroy(idle));
    PetscCall(status);
  }
  MumpsInstance *instance = *idle;
  *idle = instance->next;
  instance->base = (Factor){.shift = shift};
  *factor = &instance->base;
  backend->setups++;
  return MumpsInstanceFactor(&mumps->problem, instance);
}

static PetscErrorCode MumpsApply(Backend *backend, Factor *factor, Shifted K, Dense X)
{
  return MumpsInstanceSolve(&((Mumps *)backend)->problem, (MumpsInstance *)factor, K.op, X);
}

static PetscErrorCode MumpsRelease(Backend *backend, Factor *factor)
{
  MumpsInstance *instance = (MumpsInstance *)factor, **idle = &((Mumps *)backend)->idle[instance->width - 1];

  instance->next = *idle;
  *idle = instance;
  MumpsInstanceIdle(instance);
  return PETSC_SUCCESS;
}

static PetscErrorCode DropIdle(Mumps *mumps)
{
  for (int k = 0; k < 2; k++)
    while (mumps->idle[k]) {
      MumpsInstance *instance = mumps->idle[k];
      mumps->idle[k] = instance->next;
      PetscCall(MumpsInstanceDestroy(&instance));
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode MumpsDestroy(Backend *backend)
{
  Mumps *mumps = (Mumps *)backend;

  PetscCall(DropIdle(mumps));
  PetscCall(PetscFree2(mumps->problem.row, mumps->problem.column));
  PetscCall(PetscFree(mumps->problem.order));
  PetscCall(PetscFree(backend->order));
  return PetscFree(mumps);
}

static PetscErrorCode ListEntries(MumpsProblem *problem)
{
  const Polynomial *K = problem->K;

  PetscCall(
      PetscMalloc2(PolynomialEntries(K) + 1, &problem->row, PolynomialEntries(K) + 1, &problem->column));
  for (int i = 0; i < K->rows; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
      if (K->symmetric && K->column[k] > K->first + i) break;
      problem->row[problem->count] = (MUMPS_INT)(K->first + i + 1);
      problem->column[problem->count++] = (MUMPS_INT)(K->column[k] + 1);
    }
  return PETSC_SUCCESS;
}

/* The options have the names that PETSc's own interface gives them. */
static PetscErrorCode ReadControls(const char *prefix, const char *array, int count, MumpsControl controls[])
{
  for (int k = 0; k < count; k++) {
    char option[48];
    PetscReal value = 0;
    PetscBool given;
    (void)snprintf(option, sizeof option, "-mat_mumps_%s_%d", array, k + 1);
    PetscCall(PetscOptionsGetReal(NULL, prefix, option, &value, &given));
    controls[k] = (MumpsControl){given, value};
  }
  return PETSC_SUCCESS;
}

/* Analyses the pattern in the present order, for the estimates and for the first real shift. */
static PetscErrorCode Analyse(Mumps *mumps, const char *ordering)
{
  PetscCall(DropIdle(mumps));
  PetscCall(MumpsInstanceCreate(&mumps->problem, 1, &mumps->idle[0]));
  mumps->base.estimate = MumpsInstanceEstimate(mumps->idle[0]);
  PetscCall(MumpsInstanceOrder(&mumps->problem, mumps->idle[0], &mumps->base.order));
  (void)snprintf(mumps->base.name, sizeof mumps->base.name, "%s by real and complex MUMPS, ordered by %s",
                 mumps->problem.K->symmetric ? "LDL'" : "LU", ordering);
  return PETSC_SUCCESS;
}

#ifdef LQO_HAVE_METIS
/* METIS takes as long for an entry of K as some 25,000 operations of a factorization, and saves a third of
   each of the few that follow. So it is tried from this many operations for each entry. A reduction of
   convdiff3d loses by it at 34,000 (22,000 states), and gains at 55,000. */
static const double DISSECTION_PAYS = 40000;

/* With so many unknowns at each node, the graph of the nodes is dissected about as fast as the other ordering
   is found, so that is not tried. */
enum { LARGE_NODE = 3 };

static PetscErrorCode Dissect(Mumps *mumps)
{
  const Polynomial *K = mumps->problem.K;
  const PetscInt length = CommIsRoot(K->comm) ? K->n : 0;
  ScopedArray int *place = NULL;

  PetscCall(PetscMalloc1(length, &place));
  PetscCall(PetscMalloc1(length + 1, &mumps->problem.order));
  PetscCall(OrderByDissection(K, place));
  for (PetscInt i = 0; i < length; i++) mumps->problem.order[i] = place[i] + 1;
  return Analyse(mumps, "METIS");
}

static PetscErrorCode ChooseOrdering(Mumps *mumps)
{
  const Polynomial *K = mumps->problem.K;
  double entries = (double)PolynomialEntries(K);
  int node = 1;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE, MPI_SUM, K->comm));
  PetscCall(PolynomialNodeSize(K, &node));
  const bool fits = 2 * entries <= INT_MAX;
  if (fits && node >= LARGE_NODE && K->n > node) return Dissect(mumps);
  PetscCall(Analyse(mumps, "minimum fill"));
  const double flops = mumps->base.estimate.factor_flops;
  if (!fits || flops < DISSECTION_PAYS * entries) return PETSC_SUCCESS;
  PetscCall(Dissect(mumps));
  if (mumps->base.estimate.factor_flops <= flops) return PETSC_SUCCESS;
  PetscCall(PetscFree(mumps->problem.order));
  return Analyse(mumps, "minimum fill");
}
#endif

static PetscErrorCode Order(Mumps *mumps)
{
  const bool by_user = mumps->problem.icntl[7 - 1].given || mumps->problem.icntl[28 - 1].given;

#ifdef LQO_HAVE_METIS
  if (!by_user) return ChooseOrdering(mumps);
#endif
  return Analyse(mumps, by_user ? "the method of its options" : "minimum fill");
}

PetscErrorCode MumpsBackendCreate(const Polynomial *K, const Settings *settings, Backend **backend)
{
  static const BackendOps ops = {MumpsFactorize, MumpsApply, MumpsRelease, MumpsDestroy};
  SolverKind method;
  Mumps *mumps;

  RequireInput((double)K->n < INT_MAX, K->comm,
               "The model has too many states to be factored. Use -%spc_type gamg or hypre.",
               settings->prefix);
  PetscCall(PetscNew(&mumps));
  mumps->base = (Backend){.ops = &ops, .kind = BACKEND_DIRECT};
  mumps->problem = (MumpsProblem){
      .K = K, .prefix = settings->prefix, .slack = DEFAULT_SLACK, .maybe_definite = K->symmetric};
  *backend = &mumps->base;
  CallAgreed(K->comm, ListEntries(&mumps->problem));
  if (settings->from_options) {
    PetscCall(ReadControls(settings->prefix, "icntl", MUMPS_CONTROLS, mumps->problem.icntl));
    PetscCall(ReadControls(settings->prefix, "cntl", MUMPS_REAL_CONTROLS, mumps->problem.cntl));
  }
  if (settings->inertia) mumps->problem.icntl[13 - 1] = (MumpsControl){true, 1}; /* ScaLAPACK counts none */
  const MumpsControl slack = mumps->problem.icntl[14 - 1];
  if (slack.given) mumps->problem.slack = (int)fmin(fmax(slack.value, 0), 1000);
  PetscCall(Order(mumps));
  PetscCall(SettingsGetKind(settings, &method));
  /* Unless MUMPS was asked for, the frontal back end takes that ordering, and the analysis would only hold
     memory. */
  return mumps->base.order && method == SOLVER_AUTOMATIC ? DropIdle(mumps) : PETSC_SUCCESS;
}
#endif
