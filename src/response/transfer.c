/* G1 and G2 at complex points, by one factorization for each point that an interpolant leaves. */
#include "analysis/analyzer.h"
#include "core/arguments.h"
#include "response/interpolant.h"
#include <lqo/response.h>

/* Points per rank group in one call of the solver: enough to even out the work, at little memory. */
enum { POINTS_PER_GROUP = 4 };

/* What a direct solve gives on a stiff model: advdiff, with poles over seven decades, has nine digits. */
static const Accuracy DIRECT_ACCURACY = {.tolerance = 1e-9};

/* What is asked for. `second` is NULL where both arguments of G2 come from `first`. */
typedef struct {
  PetscInt count;
  const PetscComplex *first, *second;
  Kernels values;
  const Accuracy *accuracy; /* NULL unless the points are frequencies */
} Request;

/* No later batch can use this one's factorizations, so they are dropped. */
static PetscErrorCode EvaluateBatch(const Dynamics *G, const Request *request, const PetscInt points[],
                                    int count)
{
  ScopedArray PetscComplex *s = NULL;
  Scoped(Dense) X1 = {0};
  Scoped(Dense) X2 = {0};

  ProgressNote("point %" PetscInt_FMT " of %" PetscInt_FMT, points[0] + 1, request->count);
  PetscCall(PetscMalloc1(count, &s));
  for (int i = 0; i < count; i++) s[i] = request->first[points[i]];
  PetscCall(KernelsSolve(G, count, s, &X1));
  for (int i = 0; i < count && request->second; i++) s[i] = request->second[points[i]];
  if (request->second) PetscCall(KernelsSolve(G, count, s, &X2));
  PetscCall(KernelsStore(G, points, X1, request->second ? X2 : X1, request->values, NULL));
  return ShiftSolverForget(G->solver);
}

static PetscErrorCode RequirePoints(MPI_Comm comm, PetscInt count, const PetscComplex s[])
{
  RequireInput(count == 0 || (count > 0 && s), comm, "The points at which to evaluate are missing.");
  for (PetscInt i = 0; i < count; i++)
    RequireInput(isfinite(creal(s[i])) && isfinite(cimag(s[i])), comm,
                 "Point %" PetscInt_FMT " of the transfer function is not finite.", i);
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(LQOAnalyzer an, const Request *request)
{
  LogScope(EVENT_FREQUENCY);
  ScopedArray PetscInt *points = NULL;
  PetscInt left = request->count;
  Admission *admission;
  ShiftPlan plan;

  PetscCall(AnalyzerPrepare(an, &admission));
  PetscCall(AdmitWrap(admission));
  const Dynamics *G = admission->whole;
  PetscCall(RequirePoints(G->comm, request->count, request->first));
  PetscCall(PetscMalloc1(left, &points));
  for (PetscInt i = 0; i < left; i++) points[i] = i;
  if (request->accuracy) {
    Scoped(SmallSystem) outputs = {0};
    const Gramian *P;

    PetscCall(AnalyzerLendGramian(an, &P, &outputs));
    PetscCall(InterpolantEvaluate(G, &(KnownGramian){P, outputs}, request->first, *request->accuracy,
                                  request->values, &left, points));
  }
  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  const int batch = PetscMin(POINTS_PER_GROUP * plan.groups, plan.capacity);
  for (PetscInt done = 0; done < left; done += batch)
    PetscCall(EvaluateBatch(G, request, points + done, (int)PetscMin(batch, left - done)));
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerEvaluateLinear(LQOAnalyzer an, PetscInt count, const PetscComplex s[],
                                         PetscComplex g1[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(Evaluate(an, &(Request){.count = count, .first = s, .values.of[KERNEL_G1] = g1}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerEvaluateQuadratic(LQOAnalyzer an, PetscInt count, const PetscComplex s1[],
                                            const PetscComplex s2[], PetscComplex g2[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(RequirePoints(PetscObjectComm((PetscObject)an), count, s2));
  PetscCall(Evaluate(an, &(Request){.count = count, .first = s1, .second = s2, .values.of[KERNEL_G2] = g2}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respond(LQOAnalyzer an, PetscInt count, const PetscReal omega[], Accuracy accuracy,
                              LQOFrequencyResponse response)
{
  ScopedArray PetscComplex *s = NULL;

  if (count > 0 && omega) PetscCall(PetscMalloc1(count, &s));
  for (PetscInt i = 0; s && i < count; i++) s[i] = CMPLX(0, omega[i]);
  const Kernels values = {{response.g1, response.g2_doubled, response.g2_steady}};
  return Evaluate(an, &(Request){count, s, NULL, values, &accuracy});
}

PetscErrorCode LQOAnalyzerComputeFrequencyResponse(LQOAnalyzer an, PetscInt count, const PetscReal omega[],
                                                   LQOFrequencyResponse response)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(Respond(an, count, omega, DIRECT_ACCURACY, response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerEstimateFrequencyResponse(LQOAnalyzer an, PetscInt count, const PetscReal omega[],
                                                    PetscReal tolerance, LQOFrequencyResponse response)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequireInput(tolerance > 0 && tolerance < 1, PetscObjectComm((PetscObject)an),
               "The tolerance of a response is %.6g. It must lie between 0 and 1.", (double)tolerance);
  PetscCall(Respond(an, count, omega, (Accuracy){tolerance, true}, response));
  PetscFunctionReturn(PETSC_SUCCESS);
}
