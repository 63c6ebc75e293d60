#include "gramian/gramian.h"
#include "core/package.h"

static const double TREND_SPAN = 10;   /* the fall of the residual that shows a trend */
static const double EXHAUSTED = 1e-60; /* a relative residual that no scaling of the outputs can bring back */
enum { FIRST_COMPRESSION = 256 };

/* |C|^2, and an estimate of sum |M_k|^2 that needs only products. */
static PetscErrorCode MeasureOutputs(const Dynamics *G, Gramian *P)
{
  Scoped(Dense) x = {0}, Mx = {0};
  double size;

  PetscCall(TallNorm(G->comm, G->Ct, &size));
  P->first_order = size * size;
  PetscCall(DynamicsRandom(G, 0, &x));
  for (int k = 0; k < G->outputs; k++) {
    if (!DynamicsHas(G, k)) continue;
    PetscCall(DynamicsApply(G, k, PLAIN, x, &Mx));
    PetscCall(TallNorm(G->comm, Mx, &size));
    P->second_order += size * size;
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
  PetscCall(MeasureOutputs(G, P));
  P->compress_at = FIRST_COMPRESSION;
  P->remainder = P->adi.residual > 0 && P->first_order + P->second_order > 0 ? INFINITY : 0;
  P->usable = true;
  return PETSC_SUCCESS;
}

PetscErrorCode GramianFree(Gramian *P)
{
  PetscCall(AdiFree(&P->adi));
  PetscCall(DenseFree(&P->Z));
  PetscCall(DenseFree(&P->mix));
  PetscCall(SmallFree(&P->outputs));
  PetscCall(PetscFree(P->history));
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
  P->first_order += 2 * size * size;
  PetscCall(TallInner(G->comm, P->Z, Mz, &border));
  const Dense above = DenseRows(border, 0, old), corner = DenseRows(border, old, added);
  DenseSymmetrize(corner);
  PetscCall(DenseResize(all, all, product));
  DenseCopy(border, DenseColumns(*product, old, added));
  DenseCopyTransposed(above, DenseBlock(*product, old, 0, added, old));
  *energy += 2 * DenseInner(above, above) + DenseInner(corner, corner);
  return PETSC_SUCCESS;
}

static PetscErrorCode Extend(Gramian *P, Dense columns, double *energy)
{
  const Dynamics *G = P->adi.G;
  Scoped(Dense) Cz = {0};

  PetscCall(DenseAppend(&P->Z, columns));
  PetscCall(TallInner(G->comm, G->Ct, columns, &Cz));
  PetscCall(DenseAppend(&P->outputs.C, Cz));
  *energy = DenseInner(Cz, Cz);
  for (int k = 0; k < G->outputs; k++)
    if (DynamicsHas(G, k)) PetscCall(ExtendQuadratic(P, k, columns.cols, energy));
  PetscCallMPI(MPI_Bcast(energy, 1, MPI_DOUBLE, 0, G->comm));
  return PETSC_SUCCESS;
}

/* The larger of two estimates. One supposes that the outputs see all that the residual can still add to Z.
   The other is what they did gain while the residual last fell tenfold, which no scaling can disguise. */
static double Remainder(const Gramian *P)
{
  const double residual = P->adi.residual, rest = P->adi.gain * residual;
  double recent = 0;

  if (residual <= EXHAUSTED * P->history[0].residual) return 0;
  for (int i = P->batches - 1; i >= 0; i--) {
    recent += P->history[i].energy;
    if (P->history[i].residual >= TREND_SPAN * residual) break;
  }
  return fmax(rest * sqrt(P->first_order + P->second_order * rest * rest), sqrt(recent));
}

PetscErrorCode GramianAdvance(Gramian *P, int most_steps)
{
  LogScope(EVENT_GRAMIAN);
  Scoped(Dense) columns = {0};
  BatchRecord record = {.residual = P->adi.residual};
  ShiftBatch batch;

  P->usable = false;
  PetscCall(AdiChoose(&P->adi, &batch));
  batch.count = PetscMin(batch.count, most_steps);
  PetscCall(AdiRun(&P->adi, &batch, P->remainder < P->norm ? P->remainder / P->norm : 1, &columns));
  PetscCall(Extend(P, columns, &record.energy));
  PetscCall(PetscRealloc((size_t)(P->batches + 1) * sizeof record, &P->history));
  P->history[P->batches++] = record;
  P->norm = hypot(P->norm, sqrt(record.energy));
  P->remainder = Remainder(P);
  if (P->Z.cols >= P->compress_at) PetscCall(GramianCompress(P));
  P->usable = true;
  return PETSC_SUCCESS;
}
