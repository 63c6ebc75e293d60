/* The sections of the report, in their order. Nothing here communicates. */
#ifndef LQO_PAGE_PAGE_H
#define LQO_PAGE_PAGE_H

#include "render/html.h"
#include "study/survey.h"

/* With more outputs than this, a section does not plot each. */
enum { FEW_OUTPUTS = 3 };

void PageVerdict(Html *html, const Survey *survey);
PetscErrorCode PageFrequency(Html *html, const Survey *survey);
PetscErrorCode PageSpectra(Html *html, const Survey *survey);
PetscErrorCode PageTime(Html *html, const Survey *survey);

/* Says of each model that lacks this part why it does. */
void PageGaps(Html *html, const Survey *survey, Part part, const char *what);

#endif
