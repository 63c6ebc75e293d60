#include "shift/groups.h"

typedef struct {
  PetscInt begin, end;
} Range;

/* The messages of one exchange. Both sides post them in the order of the parcels, so one tag is enough. */
typedef struct {
  MPI_Comm comm;
  PetscMPIInt tag;
  int count;
  MPI_Request *requests;
} Traffic;

static int FirstRank(const Groups *groups, int group)
{
  return (int)(((PetscInt64)group * CommSize(groups->all) + groups->count - 1) / groups->count);
}

int GroupSize(const Groups *groups, int group)
{
  return FirstRank(groups, group + 1) - FirstRank(groups, group);
}

static Range SpreadRows(const Groups *groups, int rank)
{
  return (Range){groups->owned[rank], groups->owned[rank + 1]};
}

/* The rows that `rank` has of its group's copy. */
static Range HeldRows(const Groups *groups, int group, int rank)
{
  const PetscInt64 nodes = groups->owned[CommSize(groups->all)] / groups->block,
                   member = rank - FirstRank(groups, group);
  const int size = GroupSize(groups, group);

  if (groups->shared) return SpreadRows(groups, rank);
  return (Range){groups->block * (PetscInt)(nodes * member / size),
                 groups->block * (PetscInt)(nodes * (member + 1) / size)};
}

PetscErrorCode GroupsCreate(MPI_Comm comm, const Pencil *whole, int count, Groups *groups)
{
  const int size = CommSize(comm), rank = CommRank(comm);

  *groups =
      (Groups){.all = comm, .own = comm, .count = count, .index = (int)((PetscInt64)rank * count / size)};
  if (count > 1) PetscCallMPI(MPI_Comm_split(comm, groups->index, rank, &groups->own));
  PetscCall(PetscMalloc1(size + 1, &groups->owned));
  PetscCallMPI(MPI_Allgather(&whole->first, 1, MPIU_INT, groups->owned, 1, MPIU_INT, comm));
  groups->owned[size] = whole->n;
  groups->block = PetscMax(whole->block, 1), groups->shared = count == 1;
  for (int k = 0; k < size; k++) groups->shared &= groups->owned[k] % groups->block == 0;
  return PETSC_SUCCESS;
}

PetscErrorCode GroupsFree(Groups *groups)
{
  if (groups->count > 1) PetscCallMPI(MPI_Comm_free(&groups->own));
  groups->count = 0;
  return PetscFree(groups->owned);
}

static PetscErrorCode CopyMatrix(const Groups *groups, Mat whole, Range held, Mat *copy)
{
  Scoped(IS) rows = NULL, columns = NULL;
  Scoped(Mat) slice = NULL;
  Mat *slices;

  if (!whole) return PETSC_SUCCESS;
  if (groups->shared) {
    *copy = whole;
    return PetscObjectReference((PetscObject)whole);
  }
  PetscCall(ISCreateStride(PETSC_COMM_SELF, held.end - held.begin, held.begin, 1, &rows));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, groups->owned[CommSize(groups->all)], 0, 1, &columns));
  PetscCall(MatCreateSubMatrices(whole, 1, &rows, &columns, MAT_INITIAL_MATRIX, &slices));
  PetscCall(MatDuplicate(slices[0], MAT_COPY_VALUES, &slice));
  PetscCall(MatDestroySubMatrices(1, &slices));
  return MatCreateMPIMatConcatenateSeqMat(groups->own, slice, held.end - held.begin, MAT_INITIAL_MATRIX,
                                          copy);
}

PetscErrorCode GroupsCopyPencil(const Groups *groups, const Pencil *whole, Pencil *pencil)
{
  const Range held = HeldRows(groups, groups->index, CommRank(groups->all));

  *pencil = *whole;
  pencil->comm = groups->own, pencil->first = held.begin, pencil->rows = (int)(held.end - held.begin);
  pencil->M = pencil->E = pencil->A = NULL;
  pencil->near_null = groups->shared ? whole->near_null : NULL;
  PetscCall(PetscObjectReference((PetscObject)pencil->near_null));
  PetscCall(CopyMatrix(groups, whole->M, held, &pencil->M));
  PetscCall(CopyMatrix(groups, whole->A, held, &pencil->A));
  return CopyMatrix(groups, whole->E, held, &pencil->E);
}

/* The rows of X, which are `mine`, that are also in `theirs`. */
static Dense Overlap(Dense X, Range mine, Range theirs)
{
  const PetscInt begin = PetscMax(mine.begin, theirs.begin), end = PetscMin(mine.end, theirs.end);

  return begin < end ? DenseRows(X, (int)(begin - mine.begin), (int)(end - begin)) : (Dense){0};
}

static PetscErrorCode Post(Traffic *traffic, bool send, int peer, Dense X)
{
  MPI_Datatype block;

  if (!X.rows || !X.cols) return PETSC_SUCCESS;
  MPI_Request *request = &traffic->requests[traffic->count++];
  PetscCallMPI(MPI_Type_vector(X.cols, X.rows, X.ld, MPI_DOUBLE, &block));
  PetscCallMPI(MPI_Type_commit(&block));
  if (send) PetscCallMPI(MPI_Isend(X.v, 1, block, peer, traffic->tag, traffic->comm, request));
  else PetscCallMPI(MPI_Irecv(X.v, 1, block, peer, traffic->tag, traffic->comm, request));
  PetscCallMPI(MPI_Type_free(&block));
  return PETSC_SUCCESS;
}

static PetscErrorCode PostParcel(const Groups *groups, Direction direction, Parcel parcel, Traffic *traffic)
{
  const int rank = CommRank(groups->all), group = parcel.group;

  for (int peer = FirstRank(groups, group); peer < FirstRank(groups, group + 1); peer++)
    if (peer != rank)
      PetscCall(Post(traffic, direction == TO_GROUPS, peer,
                     Overlap(parcel.spread, SpreadRows(groups, rank), HeldRows(groups, group, peer))));
  if (group != groups->index) return PETSC_SUCCESS;
  const Range spread = SpreadRows(groups, rank), held = HeldRows(groups, group, rank);
  const Dense own[] = {Overlap(parcel.spread, spread, held), Overlap(parcel.held, held, spread)};
  DenseCopy(own[direction != TO_GROUPS], own[direction == TO_GROUPS]);
  for (int peer = 0; peer < CommSize(groups->all); peer++)
    if (peer != rank)
      PetscCall(Post(traffic, direction == FROM_GROUPS, peer,
                     Overlap(parcel.held, HeldRows(groups, group, rank), SpreadRows(groups, peer))));
  return PETSC_SUCCESS;
}

PetscErrorCode GroupsExchange(const Groups *groups, Direction direction, int count, const Parcel parcels[])
{
  ScopedArray MPI_Request *requests = NULL;

  PetscCall(PetscMalloc1(2 * (size_t)count * (size_t)CommSize(groups->all), &requests));
  Traffic traffic = {.comm = groups->all, .requests = requests};
  PetscCall(PetscCommGetNewTag(groups->all, &traffic.tag));
  for (int k = 0; k < count; k++) PetscCall(PostParcel(groups, direction, parcels[k], &traffic));
  PetscCallMPI(MPI_Waitall(traffic.count, requests, MPI_STATUSES_IGNORE));
  return PETSC_SUCCESS;
}
