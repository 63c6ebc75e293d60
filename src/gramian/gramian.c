#include "gramian/gramian.h"
#include "core/package.h"

/* The residual must fall by TREND_SPAN to show a trend. Below EXHAUSTED of its first value, no scaling of the
   outputs can bring it back. Fewer columns than FIRST_COMPRESSION are not worth a compression. Round
   numbers. */
static const double TREND_SPAN = 10, EXHAUSTED = 1e-60;
enum { FIRST_COMPRESSION = 256 };

/* With between LOW_RANK and SURPLUS columns for each state, a compression costs more than the columns do: two
   thirds of the Gramian's time on a lightly damped model of 1,620 states. */
static const double LOW_RANK = 0.4, SURPLUS = 4;

/* |C_k|^2, and an estimate of |M_k|^2 that needs only products. */
static PetscErrorCode MeasureOutputs(const Dynamics *G, Gramian *P)
{
  Scoped(Dense) x = {0}, Mx = {0}, lengths = {0};

  PetscCall(TallColumnNorms(G->comm, G->Ct, &lengths));
  PetscCall(DynamicsRandom(G, 0, &x));
  for (int k = 0; k < G->outputs; k++) {
    double size = 0;
    if (DynamicsHas(G, k)) PetscCall(DynamicsApply(G, k, PLAIN, x, &Mx));
    if (DynamicsHas(G, k)) PetscCall(TallNorm(G->comm, Mx, &size));
    P->shares[k] = (Share){.first_order = PetscSqr(lengths.v[k]), .second_order = size * size};
    if (P->adi.residual > 0 && lengths.v[k] + size > 0)
      P->whole.remainder = P->shares[k].remainder = INFINITY;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GramianStart(const Dynamics *G, Gramian *P)
{
  PetscCall(GramianFree(P));
  PetscCall(AdiStart(G, G->B, &P->adi));
  PetscCall(DenseZeros(G->rows, 0, &P->Z));
  PetscCall(SmallCreate(G->outputs, &P->outputs));
  PetscCall(DenseZeros(G->outputs, 0, &P->outputs.C));
  PetscCall(PetscCalloc1(G->outputs, &P->shares));
  PetscCall(MeasureOutputs(G, P));
  P->compress_at = FIRST_COMPRESSION;
  P->usable = true;
  return PETSC_SUCCESS;
}

PetscErrorCode GramianFree(Gramian *P)
{
  PetscCall(AdiFree(&P->adi));
  PetscCall(DenseFree(&P->Z));
  PetscCall(DenseFree(&P->mix));
  PetscCall(DenseFree(&P->history));
  PetscCall(SmallFree(&P->outputs));
  for (int i = 0; i < SAMPLES; i++) PetscCall(SmallFree(&P->samples[i]));
  PetscCall(PetscFree(P->shares));
  *P = (Gramian){0};
  return PETSC_SUCCESS;
}

/* Borders Z'M_k Z by the last columns of Z, and adds the squares of the new entries to `energy`. */
static PetscErrorCode ExtendQuadratic(Gramian *P, int k, int added, double *energy)
{
  const Dynamics *G = P->adi.G;
  const int all = P->Z.cols, old = all - added;
  Scoped(Dense) Mz = {0}, border = {0};
  Dense *product = &P->outputs.M[k];
  double size;

  PetscCall(DynamicsApply(G, k, PLAIN, DenseColumns(P->Z, old, added), &Mz));
  PetscCall(TallNorm(G->comm, Mz, &size));
  P->shares[k].first_order += 2 * size * size;
  PetscCall(TallInner(G->comm, P->Z, Mz, &border));
  const Dense above = DenseRows(border, 0, old), corner = DenseRows(border, old, added);
  DenseSymmetrize(corner);
  if (all > product->ld || !product->v) PetscCall(DenseResize(all + all / 4, all + all / 4, product));
  product->rows = product->cols = all; /* the room is square, and saves copying the matrix at each batch */
  DenseCopy(border, DenseColumns(*product, old, added));
  DenseCopyTransposed(above, DenseBlock(*product, old, 0, added, old));
  *energy += 2 * DenseInner(above, above) + DenseInner(corner, corner);
  return PETSC_SUCCESS;
}

/* Gives what each output's squared norm gains. */
static PetscErrorCode Extend(Gramian *P, Dense columns, double energy[])
{
  const Dynamics *G = P->adi.G;
  Scoped(Dense) Cz = {0};

  CallAgreed(G->comm, DenseAppend(&P->Z, columns));
  PetscCall(TallInner(G->comm, G->Ct, columns, &Cz));
  PetscCall(DenseAppend(&P->outputs.C, Cz));
  for (int k = 0; k < G->outputs; k++) {
    energy[k] = PetscSqr(DenseNorm(DenseRows(Cz, k, 1)));
    if (DynamicsHas(G, k)) PetscCall(ExtendQuadratic(P, k, columns.cols, &energy[k]));
  }
  PetscCallMPI(MPI_Bcast(energy, G->outputs, MPI_DOUBLE, 0, G->comm));
  return PETSC_SUCCESS;
}

/* The larger of two estimates. One supposes that output k sees all that the residual can still add to Z.
   The other is what it did gain while the residual last fell tenfold, which no scaling can disguise. */
static double Remainder(const Gramian *P, int k)
{
  const Dense before = DenseRows(P->history, P->outputs.outputs, 1);
  const double residual = P->adi.residual, rest = P->adi.gain * residual;
  double recent = 0;

  if (residual <= EXHAUSTED * AT(before, 0, 0)) return 0;
  for (int i = before.cols - 1; i >= 0; i--) {
    recent += AT(P->history, k, i);
    if (AT(before, 0, i) >= TREND_SPAN * residual) break;
  }
  return fmax(rest * sqrt(P->shares[k].first_order + P->shares[k].second_order * rest * rest), sqrt(recent));
}

/* The largest share of an output that is still to come. */
static double Importance(const Gramian *P)
{
  double most = P->whole.norm > 0 ? 0 : 1;

  for (int k = 0; k < P->outputs.outputs; k++)
    if (P->shares[k].norm > 0) most = fmax(most, P->shares[k].remainder / P->shares[k].norm);
  return fmin(most, 1);
}

PetscErrorCode GramianAdvance(Gramian *P, int most_steps)
{
  LogScope(EVENT_GRAMIAN);
  const int outputs = P->outputs.outputs;
  Scoped(Dense) columns = {0}, record = {0};
  ShiftBatch batch;

  ProgressNote("%d columns", P->Z.cols);
  P->usable = false;
  PetscCall(DenseZeros(outputs + 1, 1, &record));
  record.v[outputs] = P->adi.residual;
  PetscCall(AdiChoose(&P->adi, &batch));
  batch.count = PetscMin(batch.count, most_steps);
  PetscCall(AdiRun(&P->adi, &batch, Importance(P), &columns));
  PetscCall(Extend(P, columns, record.v));
  PetscCall(DenseAppend(&P->history, record));
  P->whole.remainder = 0;
  for (int k = 0; k < outputs; k++) {
    P->shares[k].norm = hypot(P->shares[k].norm, sqrt(record.v[k]));
    P->shares[k].remainder = Remainder(P, k);
    P->whole.norm = hypot(P->whole.norm, sqrt(record.v[k]));
    P->whole.remainder = hypot(P->whole.remainder, P->shares[k].remainder);
  }
  const double share = P->Z.cols / (double)P->adi.G->n;
  if (P->Z.cols >= P->compress_at && (share < LOW_RANK || share > SURPLUS)) PetscCall(GramianCompress(P));
  P->usable = true;
  return PETSC_SUCCESS;
}
