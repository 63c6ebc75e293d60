/* From the projection of a structure to a small system with no E. Its states are the positions and the
   velocities of the natural modes, in the units of their energy, the fastest first. */
#include "subspace/positions.h"

/* A mode without mass is a state if its time constant is above this share of the slowest period. */
static const double VISCOUS = 1e-9;

typedef struct {
  double rate;
  Dense shapes, masses; /* as from SmallModes */
  Dense D, K;           /* in those modes */
  int still, massless;  /* so many of the first have neither mass nor damping, and no mass */
} Modes;

static PetscErrorCode ModesFree(Modes *modes)
{
  Dense *const parts[] = {&modes->shapes, &modes->masses, &modes->D, &modes->K};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Modes, ModesFree)

static PetscErrorCode Damping(const Subspace *space, Dense *D)
{
  const SecondOrder *second = space->G->structure;
  const Dense *squares = space->basis.squares;

  if (!second->proportional) return DenseClone(squares[DAMPING], D);
  PetscCall(DenseClone(squares[MASS], D));
  DenseScale(*D, second->rayleigh[0]);
  DenseAdd(*D, second->rayleigh[1], squares[STIFFNESS]);
  return PETSC_SUCCESS;
}

/* The modes without mass are turned so that their damping is diagonal. */
static PetscErrorCode FindModes(const Subspace *space, Modes *modes)
{
  const Dense *squares = space->basis.squares;
  const int n = SubspaceColumns(space);
  Scoped(Dense) block = {0}, values = {0};

  modes->rate = space->G->structure->lowest;
  PetscCall(SmallModes(squares[MASS], squares[STIFFNESS], &modes->rate, &modes->masses, &modes->shapes));
  while (modes->massless < n && modes->masses.v[modes->massless] * PetscSqr(modes->rate) < RANK_TOLERANCE)
    modes->massless++;
  modes->still = modes->massless;
  PetscCall(Damping(space, &modes->D));
  if (modes->massless) {
    const Dense massless = DenseColumns(modes->shapes, 0, modes->massless);

    PetscCall(DenseSandwich(massless, modes->D, massless, &block));
    PetscCall(DenseSymmetricEigen(block, (Dense){0}, &values, &block, NULL));
    PetscCall(DenseMult(massless, block, &block));
    DenseCopy(block, massless);
    while (modes->still && values.v[modes->still - 1] * modes->rate > VISCOUS) modes->still--;
  }
  PetscCall(DenseSandwich(modes->shapes, modes->D, modes->shapes, &modes->D));
  DenseSymmetrize(modes->D);
  return DenseSandwich(modes->shapes, squares[STIFFNESS], modes->shapes, &modes->K);
}

/* The upper halves of some of the basis's vectors, above the lower ones. */
static PetscErrorCode Vectors(const Subspace *space, int first, int count, Dense *X)
{
  const Dense along = space->basis.along;

  PetscCall(DenseClone(DenseColumns(along, first, count), X));
  return DenseStack(X, DenseColumns(along, along.cols / 2 + first, count));
}

/* B, C and the M_k, for the coefficients of positions and velocities. */
static PetscErrorCode Ports(const Subspace *space, SmallSystem *S)
{
  const Dynamics *G = space->G;
  const int n = SubspaceColumns(space);

  PetscCall(SmallCreate(G->outputs, S));
  PetscCall(Vectors(space, 0, G->inputs, &S->B));
  PetscCall(Vectors(space, G->inputs, G->outputs, &S->C));
  for (int k = 0; k < G->outputs; k++) {
    const Dense *blocks = &space->basis.squares[(size_t)OUTPUT_BLOCKS * k];

    if (!DynamicsHas(G, k)) continue;
    PetscCall(DenseZeros(2 * n, 2 * n, &S->M[k]));
    DenseCopy(blocks[OF_POSITIONS], S->M[k]);
    DenseCopy(blocks[OF_BOTH], DenseBlock(S->M[k], 0, n, n, n));
    DenseCopyTransposed(blocks[OF_BOTH], DenseBlock(S->M[k], n, 0, n, n));
    DenseCopy(blocks[OF_VELOCITIES], DenseBlock(S->M[k], n, n, n, n));
  }
  return DenseTranspose(S->C, &S->C);
}

/* Two states for each mode that is not still. The velocity of one without mass is algebraic, with -1 on the
   diagonal of A. Proportional damping couples the modes by rounding alone, as M and K do. Left out, that
   spares the Schur form. */
static PetscErrorCode EnergyFrame(Subspace *space, const Modes *modes, Dense *A)
{
  const Dense *squares = space->basis.squares;
  const int n = SubspaceColumns(space), first = modes->still, size = 2 * (n - first);
  Scoped(Dense) duals = {0}, units = {0};

  PetscCall(DenseMult(squares[STIFFNESS], modes->shapes, &duals));
  DenseGemm(PetscSqr(modes->rate), squares[MASS], PLAIN, modes->shapes, PLAIN, 1, duals);
  PetscCall(DenseZeros(size, size, A));
  PetscCall(DenseUninitialized(n, 1, &units));
  for (Operand side = PLAIN; side <= TRANSPOSED; side++)
    PetscCall(DenseZeros(2 * n, size, &space->frame[side]));
  for (int j = first, q = 0; j < n; j++, q += 2) {
    const double stiffness = AT(modes->K, j, j),
                 position = j >= n - space->rigid.cols ? 1 : 1 / sqrt(fmax(fabs(stiffness), RANK_TOLERANCE));
    const double velocity = units.v[j] =
        1 / sqrt(j < modes->massless ? AT(modes->D, j, j) : modes->masses.v[j]);

    AT(*A, q, q + 1) = velocity / position, AT(*A, q + 1, q) = -velocity * stiffness * position;
    for (int i = space->G->structure->proportional ? j : first, v = 2 * (i - first) + 1; i <= j; i++, v += 2)
      AT(*A, v, q + 1) = AT(*A, q + 1, v) = -units.v[i] * AT(modes->D, i, j) * velocity;
    DenseAdd(DenseBlock(space->frame[PLAIN], 0, q, n, 1), position, DenseColumns(modes->shapes, j, 1));
    DenseAdd(DenseBlock(space->frame[TRANSPOSED], 0, q, n, 1), 1 / position, DenseColumns(duals, j, 1));
    for (Operand side = PLAIN; side <= TRANSPOSED; side++)
      DenseAdd(DenseBlock(space->frame[side], n, q + 1, n, 1), velocity, DenseColumns(modes->shapes, j, 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Restrict(Subspace *space, Dense V, Dense W, Dense *A)
{
  PetscCall(DenseMult(space->frame[PLAIN], V, &space->frame[PLAIN]));
  PetscCall(DenseMult(space->frame[TRANSPOSED], W, &space->frame[TRANSPOSED]));
  return DenseSandwich(W, *A, V, A);
}

/* Static condensation of the first `count` velocities. */
static PetscErrorCode CondenseVelocities(Subspace *space, int count, Dense *A)
{
  Scoped(Dense) V = {0}, W = {0};

  PetscCall(DenseZeros(A->rows, A->rows - count, &V));
  PetscCall(DenseZeros(A->rows, A->rows - count, &W));
  for (int j = 0; j < V.cols; j++) {
    const int state = j + PetscMin(j, count);

    AT(V, state, j) = AT(W, state, j) = 1;
    for (int v = 1; v < 2 * count; v += 2) AT(V, v, j) = AT(*A, v, state), AT(W, v, j) = AT(*A, state, v);
  }
  return Restrict(space, V, W, A);
}

/* The rest of the model has Y'E x = 0, which determines as many of the last states, those of the rigid
   body. */
static PetscErrorCode RemoveKept(Subspace *space, Dense *A)
{
  const int kept = space->G->moved[1].cols, rigid = 2 * space->rigid.cols, elastic = A->rows - rigid;
  Scoped(Dense) N = {0}, free = {0}, slaved = {0}, V = {0}, W = {0};

  PetscCall(Vectors(space, space->G->inputs + space->G->outputs, kept, &N));
  PetscCall(DenseMultTN(space->frame[PLAIN], N, &N));
  PetscCall(TallNormalize(PETSC_COMM_SELF, N));
  PetscCall(DenseClone(DenseRows(N, elastic, rigid), &free));
  PetscCall(DenseResize(rigid, rigid, &free));
  PetscCall(DenseQR(free, &free, NULL));
  PetscCall(DenseTranspose(N, &N));
  PetscCall(DenseLeastSquares(DenseColumns(N, elastic, rigid), DenseColumns(N, 0, elastic), RANK_TOLERANCE,
                              &slaved));
  PetscCall(DenseIdentity(elastic, &W));
  PetscCall(DenseBlockDiagonal(W, DenseColumns(free, kept, rigid - kept), &W));
  PetscCall(DenseClone(W, &V));
  DenseAdd(DenseRows(V, elastic, rigid), -1, slaved);
  return Restrict(space, V, W, A);
}

PetscErrorCode PositionsProject(Subspace *space)
{
  Scoped(Modes) modes = {0};
  Scoped(SmallSystem) ports = {0};
  Scoped(Dense) A = {0};

  PetscCall(FindModes(space, &modes));
  PetscCall(EnergyFrame(space, &modes, &A));
  if (modes.massless > modes.still) PetscCall(CondenseVelocities(space, modes.massless - modes.still, &A));
  if (space->rigid.cols) PetscCall(RemoveKept(space, &A));
  PetscCall(Ports(space, &ports));
  PetscCall(SmallTransformPorts(&ports, space->frame[PLAIN], space->frame[TRANSPOSED], &space->projected));
  return DenseMove(&A, &space->projected.A);
}

/* A force on an unknown without mass has become D times the upper half of B. */
PetscErrorCode PositionsStructure(const Subspace *space, SmallStructure *S, Dense *modes)
{
  const Dense *squares = space->basis.squares;
  Scoped(Modes) all = {0};
  Scoped(SmallStructure) projected = {0};
  Scoped(Dense) along = {0};
  SmallSystem *ports = &projected.ports;

  PetscCall(FindModes(space, &all));
  PetscCall(DenseClone(DenseColumns(all.shapes, all.still, all.shapes.cols - all.still - space->rigid.cols),
                       modes));
  PetscCall(DenseClone(squares[MASS], &projected.M));
  PetscCall(DenseClone(squares[STIFFNESS], &projected.K));
  PetscCall(Damping(space, &projected.D));
  PetscCall(Ports(space, ports));
  for (int j = all.shapes.cols - space->rigid.cols; j < all.shapes.cols; j++) { /* that is no force */
    const Dense shape = DenseColumns(all.shapes, j, 1);

    PetscCall(DenseSandwich(shape, projected.M, Positions(ports->B), &along));
    DenseGemm(-1 / all.masses.v[j], shape, PLAIN, along, PLAIN, 1, Positions(ports->B));
  }
  DenseGemm(1, projected.D, PLAIN, Positions(ports->B), PLAIN, 1, Velocities(ports->B));
  PetscCall(DenseClone(Velocities(ports->B), &ports->B));
  return SmallStructureProject(&projected, *modes, S);
}
