/* The Dynamics of a model without its kept part. Kept poles are moved to -rate, where no input reaches them:
   A becomes A - E X (Lambda + rate I) Y'E, with Y'E X = I and Y'A X = Lambda. */
#include "dense/schur.h"
#include "kept/kept.h"

/* A double pole below this share of the slowest one that is not kept lies at 0, as does a single one below
   its square. That changes the response at a thousandth of the slowest pole by a millionth. */
static const double ROUNDED_ZERO = 1e-6;

/* A solve keeps its distance from a kept pole, where the model's own matrix is singular: this share of the
   rate on the axis, where poles are often double, and else of the pole. Corrections make up for it. */
static const double AXIS_DISTANCE = 0.02, POLE_DISTANCE = 1e-5;
enum { DETOUR_CORRECTIONS = 9 };

/* An output does not see a part of the polynomial that adds less than UNSEEN to its response at the rate,
   which counts as at least FAINT of the whole state. That lies above the rounding of a model of index 3. */
static const double UNSEEN = 1e-8, FAINT = 1e-4;

static PetscErrorCode Unsplit(Kept *kept)
{
  Dense *const parts[] = {&kept->seen,      &kept->D,        &kept->weight,   &kept->mirror, &kept->images[0],
                          &kept->images[1], &kept->moved[0], &kept->moved[1], &kept->norms};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  PetscCall(SmallFree(&kept->part));
  PetscCall(SmallFree(&kept->basis));
  PetscCall(PetscFree(kept->first_extra));
  return DynamicsFree(&kept->wrapper);
}

PetscErrorCode KeptFree(Kept *kept)
{
  PetscCall(Unsplit(kept));
  PetscCall(DenseFree(&kept->X));
  return DenseFree(&kept->Y);
}

/* Z += factor X (Y'F). */
static PetscErrorCode AddOuter(MPI_Comm comm, double factor, Dense X, Dense Y, Dense F, Dense Z)
{
  Scoped(Dense) inner = {0};

  PetscCall(TallInner(comm, Y, F, &inner));
  DenseGemm(factor, X, PLAIN, inner, PLAIN, 1, Z);
  return PETSC_SUCCESS;
}

static bool Has(const Dynamics *G, Term term)
{
  const Kept *kept = G->data;
  return term < kept->inner->outputs && DynamicsHas(kept->inner, term);
}

static PetscErrorCode Apply(const Dynamics *G, Term term, Operand op, Dense X, Dense Y)
{
  const Kept *kept = G->data;
  const int poles = KeptPoles(kept), first = kept->moved[0].cols - poles;

  PetscCall(DynamicsApplyInto(kept->inner, term, op, X, Y));
  if (term != TERM_A || !poles) return PETSC_SUCCESS;
  return AddOuter(G->comm, -1, DenseColumns(kept->moved[op], first, poles),
                  DenseColumns(kept->moved[OtherSide(op)], first, poles), X, Y);
}

/* The shift at which the model is solved in place of this one. */
static double complex Detour(const Kept *kept, double complex shift)
{
  const Dense T = kept->part.A;

  for (int i = 0; i < T.rows; i++) {
    const double below = i + 1 < T.rows ? AT(T, i + 1, i) * AT(T, i, i + 1) : 0;
    const double complex pole = CMPLX(AT(T, i, i), copysign(sqrt(fabs(below)), cimag(shift)));
    const double distance = kept->kind == KEPT_AXIS ? AXIS_DISTANCE * kept->rate : POLE_DISTANCE * cabs(pole);
    if (cabs(shift - pole) < distance / 2) return shift + distance;
  }
  return shift;
}

/* The kept part of each right-hand side goes past the model's solver. */
static PetscErrorCode SolveApart(const Dynamics *G, int count, ShiftTask tasks[])
{
  const Kept *kept = G->data;
  const Dense vectors[] = {kept->X, kept->Y};
  Scoped(Dense) all = {0}, part = {0};

  for (int k = 0; k < 2 * count; k++) {
    const Operand op = k % 2;
    const Dense F = op == PLAIN ? tasks[k / 2].right : tasks[k / 2].left;
    if (!F.cols) continue;
    PetscCall(TallInner(G->comm, vectors[OtherSide(op)], F, &part));
    DenseGemm(-1, kept->images[op], PLAIN, part, PLAIN, 1, F);
    PetscCall(DenseAppend(&all, part));
  }
  PetscCall(DynamicsSolve(kept->inner, count, tasks));
  for (int k = 0, first = 0; k < 2 * count; k++) {
    const Operand op = k % 2;
    const Dense F = op == PLAIN ? tasks[k / 2].right : tasks[k / 2].left;
    const double complex shift = op == PLAIN ? tasks[k / 2].shift : conj(tasks[k / 2].shift);
    if (!F.cols) continue;
    PetscCall(TallInner(G->comm, kept->images[OtherSide(op)], F, &part));
    DenseScale(part, -1);
    ShiftAddMultiple(isinf(creal(shift)) ? 1 : 1 / (shift + kept->rate), DenseColumns(all, first, F.cols),
                     part);
    DenseGemm(1, vectors[op], PLAIN, part, PLAIN, 1, F);
    first += F.cols;
  }
  return PETSC_SUCCESS;
}

/* x = (t E - A)^-1 (f + (t - s) E x) has the solution at s as its fixed point. */
static PetscErrorCode SolveByDetour(const Dynamics *G, ShiftTask task, Operand op, Dense F)
{
  const double complex detour = Detour(G->data, task.shift);
  Scoped(Dense) x = {0};

  if (!F.cols) return PETSC_SUCCESS;
  PetscCall(DenseZeros(F.rows, F.cols, &x));
  for (int pass = 0; pass <= (task.tolerance < ROUGH_SOLVE ? DETOUR_CORRECTIONS : 0); pass++) {
    ShiftTask step = {.shift = detour, .tolerance = task.tolerance};
    PetscCall(DynamicsApply(G, TERM_E, op, x, &x));
    DenseScale(x, creal(detour - task.shift));
    DenseAdd(x, 1, F);
    *(op == PLAIN ? &step.right : &step.left) = x;
    PetscCall(SolveApart(G, 1, &step));
  }
  DenseCopy(x, F);
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(const Dynamics *G, int count, ShiftTask tasks[])
{
  const Kept *kept = G->data;
  ScopedArray ShiftTask *direct = NULL;
  int directs = 0;

  if (!KeptPoles(kept)) return DynamicsSolve(kept->inner, count, tasks);
  PetscCall(PetscMalloc1(count, &direct));
  for (int k = 0; k < count; k++) {
    if (Detour(kept, tasks[k].shift) == tasks[k].shift) direct[directs++] = tasks[k];
    else {
      PetscCall(SolveByDetour(G, tasks[k], PLAIN, tasks[k].right));
      PetscCall(SolveByDetour(G, tasks[k], TRANSPOSED, tasks[k].left));
    }
  }
  return SolveApart(G, directs, direct);
}

static void Convert(const Dynamics *G, Conversion direction, Operand side, Dense X)
{
  DynamicsConvert(((const Kept *)G->data)->inner, direction, side, X);
}

PetscErrorCode KeptMirror(const Kept *kept, Dense A, Dense *mirrored)
{
  PetscCall(DenseClone(A, mirrored));
  DenseScale(*mirrored, -1);
  DenseAddIdentity(*mirrored, kept->kind == KEPT_AXIS ? -kept->rate : 0);
  return PETSC_SUCCESS;
}

/* A reduced model carries the kept poles. Were those at 0 left with their rounding, its reader would take
   that for the model's time scale. */
static PetscErrorCode SchurBases(const Kept *kept, Dense *T, Dense *right, Dense *left)
{
  const SmallSystem *part = &kept->part;
  Scoped(Dense) A = {0};
  bool singular = false;

  PetscCall(DenseClone(part->A, &A));
  PetscCall(DenseSolve(part->E, PLAIN, A, &singular));
  PetscCheck(!singular, PETSC_COMM_SELF, PETSC_ERR_CONV_FAILED,
             "The poles that are to be kept could not be told from the others.");
  const double rate = kept->kind == KEPT_AXIS ? kept->rate : 0;
  PetscCall(DenseStaircaseSchur(A, rate > 0 ? PetscSqr(ROUNDED_ZERO * rate) / fmax(rate, DenseNorm(A)) : 0, T,
                                right));
  PetscCall(DenseClone(*right, left));
  return DenseSolve(part->E, TRANSPOSED, *left, NULL);
}

/* Makes X orthonormal, Y'E X = I, and Y'A X a Schur form, the same on all ranks. */
static PetscErrorCode NormalizePoles(Kept *kept)
{
  const MPI_Comm comm = kept->inner->comm;
  Scoped(Dense) T = {0}, right = {0}, left = {0};

  PetscCall(TallQR(comm, kept->X, &kept->X, NULL));
  PetscCall(DynamicsProject(kept->inner, kept->X, kept->Y, &kept->part));
  CallOnRoot(comm, SchurBases(kept, &T, &right, &left));
  PetscCall(DenseBroadcast(comm, &T));
  PetscCall(DenseBroadcast(comm, &right));
  PetscCall(DenseBroadcast(comm, &left));
  PetscCall(SmallTransformPorts(&kept->part, right, left, &kept->part));
  PetscCall(DenseMove(&T, &kept->part.A));
  for (int i = 0; kept->kind == KEPT_AXIS && i < right.cols; i++)
    kept->rate = fmax(kept->rate, 2 * fabs(AT(kept->part.A, i, i)));
  PetscCall(DenseMult(kept->X, right, &kept->X));
  return DenseMult(kept->Y, left, &kept->Y);
}

static PetscErrorCode WeighPoles(const Norm *norm, Kept *kept)
{
  Scoped(SmallSystem) kernels = {0};
  Scoped(Dense) mirrored = {0};

  PetscCall(NormIsFinite(norm, kept->part.A, kept->kind == KEPT_AXIS ? AXIS_DISTANCE * kept->rate : 0,
                         &kept->counts));
  kept->counts &= norm->limited;
  PetscCall(KeptMirror(kept, kept->part.A, &mirrored));
  PetscCall(SchurGramianFactor(mirrored, kept->part.B, &kept->mirror, &kept->basis.A, &kept->basis.B));
  PetscCall(kept->counts ? norm->factor(norm, &kept->part, &kept->weight, &kernels)
                         : DenseClone(kept->mirror, &kept->weight));
  if (!kept->counts && (kept->kind != KEPT_UNSTABLE || norm->limited)) return PETSC_SUCCESS;
  PetscCall(SmallTransformPorts(&kept->part, kept->weight, kept->weight, &kernels));
  PetscCall(DenseZeros(kernels.outputs, 1, &kept->norms));
  for (int k = 0; k < kernels.outputs; k++) kept->norms.v[k] = NormOfOutput(&kernels, k);
  return PETSC_SUCCESS;
}

static PetscErrorCode SplitPoles(const Norm *norm, Kept *kept)
{
  const Dynamics *inner = kept->inner;
  Scoped(Dense) moved = {0};

  PetscCall(NormalizePoles(kept));
  CallAgreed(inner->comm, WeighPoles(norm, kept));
  PetscCall(DynamicsApply(inner, TERM_E, PLAIN, kept->X, &kept->images[PLAIN]));
  PetscCall(DynamicsApply(inner, TERM_E, TRANSPOSED, kept->Y, &kept->images[TRANSPOSED]));
  PetscCall(DenseMult(kept->images[PLAIN], kept->part.A, &moved));
  DenseAdd(moved, kept->rate, kept->images[PLAIN]);
  for (Operand side = PLAIN; side <= TRANSPOSED; side++) {
    PetscCall(DenseClone(inner->moved[side], &kept->moved[side]));
    PetscCall(DenseAppend(&kept->moved[side], side == PLAIN ? moved : kept->images[TRANSPOSED]));
    kept->wrapper.moved[side] = DenseColumns(kept->moved[side], 0, kept->moved[side].cols);
  }
  DenseGemm(-1, kept->images[PLAIN], PLAIN, kept->part.B, PLAIN, 1, kept->wrapper.B);
  kept->wrapper.symmetric = false;
  kept->wrapper.kept_norms = DenseColumns(kept->norms, 0, kept->norms.cols);
  return PETSC_SUCCESS;
}

/* Appends to `rows` what output k sees of the polynomial, relative to what it sees of the response x, unless
   a feedthrough can do that. Enters the feedthrough. */
static PetscErrorCode SeenByOutput(Kept *kept, int k, Dense x, Dense *rows)
{
  const Dynamics *G = kept->inner;
  const Dense c = DenseColumns(G->Ct, k, 1);
  Scoped(Dense) seen = {0}, usual = {0};
  double length, reference, size;

  PetscCall(TallNorm(G->comm, x, &length));
  PetscCall(TallNorm(G->comm, c, &size));
  PetscCall(TallInner(G->comm, c, x, &usual));
  PetscCall(TallInner(G->comm, c, kept->X, &seen));
  reference = DenseNorm(usual) + FAINT * size * length;
  const Dense feedthrough = DenseColumns(seen, 0, G->inputs);
  if (DenseNorm(feedthrough) > UNSEEN * reference) DenseCopy(feedthrough, DenseRows(kept->D, k, 1));
  DenseFill(feedthrough, 0);
  DenseScale(seen, reference > 0 ? 1 / reference : 0);
  PetscCall(DenseStack(rows, seen));
  if (!DynamicsHas(G, k)) return PETSC_SUCCESS;
  PetscCall(DynamicsRandom(G, 0, &usual));
  PetscCall(DynamicsApply(G, k, PLAIN, usual, &usual));
  PetscCall(TallNorm(G->comm, usual, &size));
  PetscCall(DynamicsApply(G, k, PLAIN, x, &usual));
  PetscCall(TallNorm(G->comm, usual, &reference));
  PetscCall(DynamicsApply(G, k, PLAIN, kept->X, &seen));
  PetscCall(TallQR(G->comm, seen, NULL, &seen));
  DenseScale(seen, 1 / (reference + FAINT * size * length / sqrt((double)G->n)));
  return DenseStack(rows, seen);
}

/* The fewest algebraic states: the combinations of derivatives that are seen, and those that they derive
   from. They obey N z' = z - (u, 0, ...), where N moves each block of z down by one, over the rate. */
static PetscErrorCode RealizePolynomial(Kept *kept, Dense rows)
{
  const int m = kept->inner->inputs, size = rows.cols;
  Scoped(Dense) N = {0}, earlier = {0};

  PetscCall(DenseZeros(size, size, &N));
  for (int i = m; i < size; i++) AT(N, i, i - m) = 1;
  PetscCall(DenseZeros(size, 0, &kept->seen));
  for (int depth = HIGHEST_INDEX - 1; depth >= 0; depth--) { /* in this order, E is strictly triangular */
    PetscCall(DenseTranspose(rows, &earlier));
    for (int power = 0; power < depth; power++) PetscCall(DenseMultTN(N, earlier, &earlier));
    for (int pass = 0; pass < 2; pass++) PetscCall(TallDeflate(PETSC_COMM_SELF, kept->seen, earlier));
    PetscCall(DenseRange(earlier, UNSEEN, &earlier));
    PetscCall(DenseAppend(&kept->seen, earlier));
  }
  PetscCall(SmallCreate(kept->inner->outputs, &kept->part));
  PetscCall(DenseSandwich(kept->seen, N, kept->seen, &kept->part.E));
  for (int k = 0; k < kept->seen.cols * kept->seen.cols; k++)
    kept->part.E.v[k] = fabs(kept->part.E.v[k]) > UNSEEN ? kept->part.E.v[k] / kept->rate : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode SplitPolynomial(Kept *kept)
{
  const Dynamics *G = kept->inner;
  const int m = G->inputs;
  Scoped(Dense) x = {0}, rows = {0}, E = {0};

  PetscCall(DenseClone(G->B, &x));
  PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = kept->rate, .right = x}));
  PetscCall(DenseZeros(G->outputs, m, &kept->D));
  for (int k = 0; k < G->outputs; k++) PetscCall(SeenByOutput(kept, k, x, &rows));
  CallOnRoot(G->comm, RealizePolynomial(kept, rows));
  PetscCall(DenseBroadcast(G->comm, &kept->seen));
  PetscCall(DenseMove(&kept->part.E, &E));
  PetscCall(DenseBroadcast(G->comm, &E));
  PetscCall(DenseMult(kept->X, kept->seen, &x));
  PetscCall(DynamicsProject(G, x, x, &kept->part));
  PetscCall(DenseMove(&E, &kept->part.E));
  PetscCall(DenseIdentity(x.cols, &kept->part.A));
  PetscCall(DenseTranspose(DenseRows(kept->seen, 0, m), &kept->part.B));
  DenseScale(kept->part.B, -1);
  DenseGemm(-1, kept->D, PLAIN, DenseRows(kept->seen, 0, m), PLAIN, 1, kept->part.C);
  if (DenseNorm(kept->D) == 0) PetscCall(DenseFree(&kept->D));
  PetscCall(DenseIdentity(x.cols, &kept->weight));
  DenseScale(kept->weight, sqrt(G->slow_rate));
  DenseCopy(kept->Y, kept->wrapper.B);
  return PETSC_SUCCESS;
}

/* The tall vectors that the states z stand for. */
static PetscErrorCode KeptVectors(const Kept *kept, Dense *X)
{
  return kept->kind == KEPT_POLYNOMIAL ? DenseMult(kept->X, kept->seen, X) : DenseClone(kept->X, X);
}

static PetscErrorCode AddCrossOutputs(Kept *kept)
{
  Dynamics *G = &kept->wrapper;
  Scoped(Dense) X = {0}, rows = {0};

  PetscCall(KeptVectors(kept, &X));
  PetscCall(DenseMult(X, kept->weight, &X));
  DenseScale(X, sqrt(2));
  for (int k = 0; X.cols && k < kept->inner->outputs; k++) {
    if (!DynamicsHas(kept->inner, k)) continue;
    PetscCall(DynamicsApply(kept->inner, k, PLAIN, X, &rows));
    PetscCall(DenseAppend(&G->Ct, rows));
    kept->first_extra[k] = G->outputs;
    G->outputs += X.cols;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KeptSplit(const Norm *norm, const Dynamics *inner, Kept *kept)
{
  static const DynamicsOps ops = {Has, Apply, Solve, NULL, Convert, NULL};

  PetscCall(Unsplit(kept));
  kept->inner = kept->rest = inner, kept->counts = true;
  PetscCall(PetscCalloc1(inner->outputs, &kept->first_extra));
  if (!kept->X.cols) return PETSC_SUCCESS;
  PetscCall(DynamicsWrap(inner, &ops, kept, &kept->wrapper));
  PetscCall(kept->kind == KEPT_POLYNOMIAL ? SplitPolynomial(kept) : SplitPoles(norm, kept));
  kept->rest = &kept->wrapper;
  return AddCrossOutputs(kept);
}

int KeptOwner(const Kept *kept, int output)
{
  int owner = output;

  for (int k = 0; output >= kept->inner->outputs && k < kept->inner->outputs; k++)
    if (kept->first_extra[k] && kept->first_extra[k] <= output) owner = k;
  return owner;
}

PetscErrorCode KeptRestoreBases(const Kept *kept, Dense *V, Dense *W)
{
  const MPI_Comm comm = kept->inner->comm;
  Scoped(Dense) X = {0};

  if (!kept->X.cols) return PETSC_SUCCESS;
  if (KeptPoles(kept)) {
    PetscCall(AddOuter(comm, -1, kept->X, kept->images[TRANSPOSED], *V, *V));
    PetscCall(AddOuter(comm, -1, kept->Y, kept->images[PLAIN], *W, *W));
  } else PetscCall(DynamicsPurify(kept->inner, TRANSPOSED, *W, NULL));
  PetscCall(KeptVectors(kept, &X));
  PetscCall(DenseAppend(V, X));
  return KeptPoles(kept) ? DenseAppend(W, kept->Y) : DenseResize(V->rows, V->cols, W);
}
