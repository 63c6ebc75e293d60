#include "reduce/mixing.h"
#include "reduce/tune.h"

/* Differences of residuals that are more nearly dependent than this are left out. */
static const double DEPENDENT = 1e-6;

PetscErrorCode MixerFree(Mixer *mixer)
{
  PetscCall(DenseFree(&mixer->weights));
  PetscCall(DenseFree(&mixer->images));
  return DenseFree(&mixer->residuals);
}

static int NearestMode(const SmallSystem *modal, double complex pole)
{
  int nearest = 0;
  double least = INFINITY;

  FOR_EACH_MODE (j, modal) {
    const double complex gap = ModalPole(modal, j) - pole;
    const double distance = creal(gap) * creal(gap) + cimag(gap) * cimag(gap);
    if (distance < least) least = distance, nearest = j;
  }
  return nearest;
}

/* The rotation, or the sign, that turns the direction `from` nearest to `to`. */
static void Phase(Dense from, Dense to, Dense turn)
{
  DenseGemm(1, from, PLAIN, to, TRANSPOSED, 0, turn);
  if (turn.rows == 1) {
    turn.v[0] = copysign(1, turn.v[0]);
    return;
  }
  const double angle = atan2(AT(turn, 1, 0) - AT(turn, 0, 1), AT(turn, 0, 0) + AT(turn, 1, 1));
  AT(turn, 0, 0) = AT(turn, 1, 1) = cos(angle);
  AT(turn, 1, 0) = sin(angle);
  AT(turn, 0, 1) = -sin(angle);
}

/* Gives `image` the order of modes and the phases of `data`. Leaves `aligned` empty if they do not match. */
static PetscErrorCode Align(const SmallSystem *image, const SmallSystem *data, SmallSystem *aligned)
{
  const int r = data->A.rows;
  Scoped(Dense) Q = {0};
  Scoped(Dense) A = {0};

  PetscCall(DenseZeros(r, r, &Q));
  PetscCall(DenseZeros(r, r, &A));
  FOR_EACH_MODE (j, data) {
    const int i = NearestMode(image, ModalPole(data, j)), width = ModalWidth(data, j);
    if (ModalWidth(image, i) != width || NearestMode(data, ModalPole(image, i)) != j) return PETSC_SUCCESS;
    Phase(DenseRows(image->B, i, width), DenseRows(data->B, j, width), DenseBlock(Q, i, j, width, width));
    ModalSetPole(A, j, ModalPole(image, i));
  }
  PetscCall(SmallTransformPorts(image, Q, Q, aligned));
  return DenseMove(&A, &aligned->A);
}

/* Packed data have a row for each state: Re and Im of its pole, and its rows of B, C' and each M_k. */
static PetscErrorCode Pack(const SmallSystem *modal, Dense *packed)
{
  Scoped(Dense) Ct = {0};

  PetscCall(DenseZeros(modal->A.rows, 2, packed));
  FOR_EACH_MODE (j, modal) {
    AT(*packed, j, 0) = creal(ModalPole(modal, j));
    AT(*packed, j, 1) = cimag(ModalPole(modal, j));
  }
  PetscCall(DenseTranspose(modal->C, &Ct));
  PetscCall(DenseAppend(packed, modal->B));
  PetscCall(DenseAppend(packed, Ct));
  for (int k = 0; k < modal->outputs; k++) PetscCall(DenseAppend(packed, modal->M[k]));
  return PETSC_SUCCESS;
}

/* Leaves `modal` as it is if a pole would cross an axis. */
static bool Unpack(Dense packed, SmallSystem *modal)
{
  int column = 2 + modal->B.cols + modal->outputs;

  FOR_EACH_MODE (j, modal)
    if (!(AT(packed, j, 0) < 0) || (ModalWidth(modal, j) == 2 && !(AT(packed, j, 1) > 0))) return false;
  FOR_EACH_MODE (j, modal) ModalSetPole(modal->A, j, CMPLX(AT(packed, j, 0), AT(packed, j, 1)));
  DenseCopy(DenseColumns(packed, 2, modal->B.cols), modal->B);
  DenseCopyTransposed(DenseColumns(packed, 2 + modal->B.cols, modal->outputs), modal->C);
  for (int k = 0; k < modal->outputs; column += modal->M[k++].cols)
    DenseCopy(DenseColumns(packed, column, modal->M[k].cols), modal->M[k]);
  return true;
}

static Dense AsColumn(Dense X)
{
  return (Dense){X.rows * X.cols, 1, X.rows * X.cols, X.v, NULL};
}

/* A pole counts relative to its distance from the axis, b as it is, and c and q relative to their size. */
static PetscErrorCode Weigh(const SmallSystem *modal, Dense packed, Dense *weights)
{
  const int first = 2 + modal->B.cols, residues = packed.cols - first;
  Scoped(Dense) scaled = {0};

  PetscCall(DenseZeros(packed.rows, packed.cols, weights));
  DenseFill(*weights, 1);
  for (int column = first + modal->outputs; column < packed.cols; column++) {
    const int j = (column - first - modal->outputs) % packed.rows; /* the Gramian of a mode is 1 / 2|Re| */
    DenseFill(DenseColumns(*weights, column, 1), 1 / sqrt(fabs(AT(modal->A, j, j))));
  }
  PetscCall(DenseClone(packed, &scaled));
  for (int k = 0; k < packed.rows * packed.cols; k++) scaled.v[k] *= weights->v[k];
  FOR_EACH_MODE (j, modal) {
    const int width = ModalWidth(modal, j);
    const double size = DenseNorm(DenseBlock(scaled, j, first, width, residues));
    DenseFill(DenseBlock(*weights, j, 0, width, 2), 1 / fabs(AT(modal->A, j, j)));
    DenseScale(DenseBlock(*weights, j, first, width, residues), size > 0 ? TUNE(RESW, 1) / size : 0);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Remember(Dense packed, Dense *history)
{
  const int kept = PetscMin(history->cols, (int)TUNE(DEPTH, 6));

  PetscCall(DenseClone(DenseColumns(*history, history->cols - kept, kept), history));
  return DenseAppend(history, AsColumn(packed));
}

/* All columns but the last, less the last. */
static PetscErrorCode Differences(Dense history, Dense *differences)
{
  const int last = history.cols - 1;

  PetscCall(DenseClone(DenseColumns(history, 0, last), differences));
  for (int k = 0; k < last; k++)
    DenseAdd(DenseColumns(*differences, k, 1), -1, DenseColumns(history, last, 1));
  return PETSC_SUCCESS;
}

/* Adds to the last image the combination of the earlier ones whose residual is least. */
static PetscErrorCode Extrapolate(const Mixer *mixer, Dense image)
{
  Scoped(Dense) differences = {0};
  Scoped(Dense) U = {0};
  Scoped(Dense) s = {0};
  Scoped(Dense) V = {0};
  Scoped(Dense) mix = {0};

  PetscCall(Differences(mixer->residuals, &differences));
  PetscCall(DenseSVD(differences, &U, &s, &V));
  PetscCall(DenseMultTN(U, DenseColumns(mixer->residuals, differences.cols, 1), &mix));
  for (int k = 0; k < s.rows; k++) mix.v[k] = s.v[k] > DEPENDENT * s.v[0] ? mix.v[k] / s.v[k] : 0;
  PetscCall(DenseMult(V, mix, &mix));
  PetscCall(Differences(mixer->images, &differences));
  DenseGemm(-1, differences, PLAIN, mix, PLAIN, 1, AsColumn(image));
  return PETSC_SUCCESS;
}

PetscErrorCode MixerAdvance(Mixer *mixer, const SmallSystem *image, SmallSystem *data)
{
  Scoped(SmallSystem) aligned = {0};
  Scoped(Dense) packed = {0};
  Scoped(Dense) residual = {0};

  if (ModalIsStable(image) && ModalIsStable(data)) PetscCall(Align(image, data, &aligned));
  if (aligned.A.rows) PetscCall(Pack(&aligned, &packed));
  PetscCall(Pack(data, &residual));
  if (packed.cols != residual.cols) {
    PetscCall(MixerFree(mixer));
    return SmallClone(image, data);
  }
  if (!mixer->weights.v) PetscCall(Weigh(&aligned, packed, &mixer->weights));
  for (int k = 0; k < packed.rows * packed.cols; k++)
    residual.v[k] = (packed.v[k] - residual.v[k]) * mixer->weights.v[k];
  PetscCall(Remember(packed, &mixer->images));
  PetscCall(Remember(residual, &mixer->residuals));
  PetscCall(Extrapolate(mixer, packed));
  if (!Unpack(packed, &aligned)) PetscCall(MixerFree(mixer));
  return SmallMove(&aligned, data);
}
