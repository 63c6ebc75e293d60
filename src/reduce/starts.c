/* The first interpolation data. */
#include "reduce/reducer.h"
#include "response/range.h"

static const double IMAG_SPAN = 1e3;

/* Pairs +-iz, and for an odd order a real shift at the interval's low end. Unit vectors, taken in turn, are
   the directions. */
static PetscErrorCode ImagStart(const Job *job, SmallSystem *data)
{
  const Settings *s = job->settings;
  const Model *G = job->G;
  const int r = job->order, pairs = r / 2;
  double low = s->imag_low, high = s->imag_high;

  if (high == 0) {
    PetscCall(EstimateRadius(G, job->solver, 0, G->E, &low));
    low = low > 0 ? 1 / low : 1;
    high = IMAG_SPAN * low;
  }
  PetscCall(ModelSmallZeros(G, r, data));
  for (int k = 0; 2 * k < r; k++) {
    const double place = pairs > 1 ? (double)k / (pairs - 1) : 0;
    const double z =
        s->imag_spacing == LQO_SPACING_LOG ? low * pow(high / low, place) : low + (high - low) * place;
    ModalSetPole(data->A, 2 * k, k < pairs ? CMPLX(0, z) : -low);
    AT(data->B, 2 * k, k % G->inputs) = AT(data->C, k % G->outputs, 2 * k) = 1;
  }
  for (int k = 0; k < G->outputs; k++)
    if (G->M[k]) PetscCall(DenseIdentity(r, &data->M[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode StoredStart(const Job *job, SmallSystem *data)
{
  const Model *stored = NULL, *G = job->G;

  PetscCall(SystemGetModel(job->settings->start_model, &stored));
  RequireInput(stored->inputs == G->inputs && stored->outputs == G->outputs, job->comm,
               "The start model has %d inputs and %d outputs, but the model has %d and %d.", stored->inputs,
               stored->outputs, G->inputs, G->outputs);
  return ModelGather(stored, data);
}

PetscErrorCode StartData(const Job *job, SmallSystem *data)
{
  if (IterateOrder(job->previous)) return SmallClone(&job->previous->modal, data);
  switch (job->settings->start) {
  case LQO_START_IMAG: return ImagStart(job, data);
  case LQO_START_BT: PetscCall(AnalyzerTruncate(job->red->analyzer, job->order, data)); break;
  case LQO_START_MODEL: PetscCall(StoredStart(job, data)); break;
  default: PetscCall(SlowestPoles(job, job->order, data));
  }
  CallOnRoot(job->comm, ModalForm(data, data, NULL, NULL, NULL));
  return SmallBroadcast(job->comm, data);
}
