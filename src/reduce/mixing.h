/* Anderson mixing of the interpolation data, which shortens the slow end of the iteration. */
#ifndef LQO_REDUCE_MIXING_H
#define LQO_REDUCE_MIXING_H

#include "interp/modal.h"

typedef struct {
  Dense weights;           /* that make a difference of packed data free of units */
  Dense images, residuals; /* of the last steps, packed, one in each column */
} Mixer;

/* Also serves to forget the steps so far. */
PetscErrorCode MixerFree(Mixer *mixer);
DEFINE_SCOPED(Mixer, MixerFree)

/* Given that a step took the modal `data` to `image`, replaces `data` by the best guess at the fixed point.
   That is `image` itself where their poles do not correspond one to one. */
PetscErrorCode MixerAdvance(Mixer *mixer, const SmallSystem *image, SmallSystem *data);

#endif
