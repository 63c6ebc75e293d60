/* A step of IRKA is a step against the gradient of the error, in the H2 metric. The mixer remembers the last
   steps and turns the next into a quasi-Newton step (L-BFGS), which crosses flat valleys and damps cycles. */
#ifndef LQO_REDUCE_MIXING_H
#define LQO_REDUCE_MIXING_H

#include "interp/modal.h"

typedef struct {
  /* The model around which all others get coordinates: its reachability Gramian is I, its other one Y Y'. */
  Dense A, B, Y;
  Dense point, step;  /* where the last step began, and where IRKA went from there */
  Dense next;         /* where the mixer went instead */
  Dense moves, turns; /* columns of differences of points, and of steps */
} Mixer;

/* Also serves to forget the steps so far. */
PetscErrorCode MixerFree(Mixer *mixer);
DEFINE_SCOPED(Mixer, MixerFree)

/* Whether the last guess was more than IRKA's own. */
static inline bool MixerHasMixed(const Mixer *mixer)
{
  return mixer->moves.cols > 0;
}

/* Given that a step took the modal `data` to `image`, with this `change` of the poles, replaces `data` by
   the best guess at the fixed point. */
PetscErrorCode MixerAdvance(Mixer *mixer, const SmallSystem *image, double change, SmallSystem *data);

#endif
