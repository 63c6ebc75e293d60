/* M q'' + D q' + K q = B u, y = Cp q + Cv q', in the state x = [q; q']:

     [I 0]      [ 0  I]     [0]
     [0 M] x' = [-K -D] x + [B] u,    y = [Cp Cv] x. */
#include "io/draft.h"

typedef struct {
  Entries M, D, K, Cv;
  const Item *damping;
} Mechanics;

static PetscErrorCode MechanicsFree(Mechanics *m)
{
  PetscCall(EntriesFree(&m->M));
  PetscCall(EntriesFree(&m->D));
  PetscCall(EntriesFree(&m->K));
  return EntriesFree(&m->Cv);
}
DEFINE_SCOPED(Mechanics, MechanicsFree)

/* An E is the damping, and leaves D to be the feedthrough. Without one, a D of the size of K is the damping.
 */
static PetscErrorCode ReadDamping(Store *store, const Roles *roles, Draft *draft, Mechanics *m)
{
  const Item *D = roles->item[ROLE_D], *E = roles->item[ROLE_E];

  PetscCall(DraftReadSquare(store, E, draft->n, &m->D));
  PetscCall(StoreRead(store, D, &draft->D));
  const bool square = EntriesHaveSize(&draft->D, draft->n, draft->n);
  if (EntriesExist(&m->D)) {
    StoreRequire(!square || (draft->B.cols == draft->n && draft->outputs == draft->n), store,
                 "it is ambiguous whether %s or %s is the damping. Leave one out, with "
                 "LQOSystemLoadWithNames(\"D=\") or "
                 "LQOSystemLoadWithNames(\"E=\").",
                 D->name, E->name);
    m->damping = E;
  } else if (square) {
    EntriesMove(&draft->D, &m->D);
    m->damping = D;
  }
  StoreRequire(m->damping || !roles->item[ROLE_C] || draft->C.rows != draft->n, store,
               "it is ambiguous whether the square %s is the damping or the output. For the damping, give "
               "LQOSystemLoadWithNames(\"D=%s\"); for the output, add a zero D.",
               roles->item[ROLE_C]->name, roles->item[ROLE_C]->name);
  return DraftFitFeedthrough(store, D, draft);
}

static PetscErrorCode ReadOutputs(Store *store, const Roles *roles, Draft *draft, Mechanics *m)
{
  const Item *C = roles->item[ROLE_C], *Cp = roles->item[ROLE_CP], *Cv = roles->item[ROLE_CV];

  StoreRequire(!C || !Cp, store,
               "it is ambiguous whether %s or %s gives the outputs. Leave one out, as with "
               "LQOSystemLoadWithNames(\"Cp=\"), or give D=%s if that is the damping.",
               C->name, Cp->name, C->name);
  PetscCall(DraftReadOutput(store, C ? C : Cp, draft->n, &draft->C));
  PetscCall(DraftReadOutput(store, Cv, draft->n, &m->Cv));
  if (!EntriesExist(&draft->C)) draft->C = EntriesOfSize(m->Cv.rows, m->Cv.cols);
  StoreRequire(!EntriesExist(&m->Cv) || m->Cv.rows == draft->C.rows, store,
               "%s has %" PRId64 " rows, but the outputs of the positions have %" PRId64 ".", Cv->name,
               m->Cv.rows, draft->C.rows);
  return DraftReadQuadratic(store, roles, roles->item[ROLE_MQUAD], draft);
}

/* Adds this rank's share of an identity of size n, from column `col` on. */
static PetscErrorCode AddIdentity(MPI_Comm comm, int64_t n, int64_t col, Entries *X)
{
  const int rank = CommRank(comm), ranks = CommSize(comm);

  for (int64_t i = ShareStart(n, rank, ranks); i < ShareStart(n, rank + 1, ranks); i++)
    PetscCall(EntriesAdd(X, (Triplet){i, col + i, 1}));
  return PETSC_SUCCESS;
}

static PetscErrorCode ToFirstOrder(MPI_Comm comm, const Mechanics *m, Draft *draft)
{
  const int64_t n = draft->n;

  draft->n = 2 * n;
  draft->E = draft->A = EntriesOfSize(2 * n, 2 * n);
  PetscCall(AddIdentity(comm, n, 0, &draft->E));
  PetscCall(EntriesAddBlock(&draft->E, (Triplet){n, n, 1}, &m->M));
  PetscCall(AddIdentity(comm, n, n, &draft->A));
  PetscCall(EntriesAddBlock(&draft->A, (Triplet){n, 0, -1}, &m->K));
  PetscCall(EntriesAddBlock(&draft->A, (Triplet){n, n, -1}, &m->D));
  draft->B.rows = draft->C.cols = 2 * n;
  for (size_t k = 0; k < draft->B.count; k++) draft->B.at[k].row += n;
  for (int k = 0; k < draft->outputs; k++)
    if (EntriesExist(&draft->M[k])) draft->M[k].rows = draft->M[k].cols = 2 * n;
  return EntriesAddBlock(&draft->C, (Triplet){0, n, 1}, &m->Cv);
}

PetscErrorCode DraftReadSecondOrder(Store *store, const Roles *roles, Draft *draft)
{
  const Item *M = roles->item[ROLE_M], *K = roles->item[ROLE_K];
  Scoped(Mechanics) m = {0};

  PetscCall(DraftReadLeading(store, K, draft, &m.K));
  PetscCall(DraftReadSquare(store, M, draft->n, &m.M));
  StoreRequire(EntriesExist(&m.M), store, "the mass %s is empty.", M->name);
  PetscCall(DraftRequireFilled(store, K, &m.K, &m.M));
  PetscCall(DraftReadInput(store, roles->item[ROLE_B], draft->n, &draft->B));
  PetscCall(ReadOutputs(store, roles, draft, &m));
  PetscCall(ReadDamping(store, roles, draft, &m));
  CallAgreed(store->comm, ToFirstOrder(store->comm, &m, draft));
  return StoreNote(store,
                   "it is read as a second-order model, with the mass %s, the stiffness %s and %s%s. Its "
                   "%" PRId64 " states are the positions, then the velocities.",
                   M->name, K->name, m.damping ? "the damping " : "no damping",
                   m.damping ? m.damping->name : "", draft->n);
}
