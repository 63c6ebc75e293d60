/* All that a report tells. A part that fails leaves its reason, and the others go on. All functions are
   collective. */
#ifndef LQO_STUDY_SURVEY_H
#define LQO_STUDY_SURVEY_H

#include "study/sweep.h"
#include "study/transient.h"

typedef enum {
  PART_STABILITY,
  PART_POLES,
  PART_H2,
  PART_HANKEL,
  PART_OPTIMALITY,
  PART_FREQUENCY,
  PART_TIME,
  PART_COUNT
} Part;

typedef struct {
  bool known[PART_COUNT];
  LQOFailure failures[PART_COUNT]; /* the message says why a part is not known */
  LQOStability stability;
  PetscReal h2; /* the norm of MODEL, or the relative error of a ROM */
  PetscBool resolved;
  LQOOptimality optimality;
  PetscInt pole_count, hankel_count;
  const PetscReal *pole_re, *pole_im;
  PetscReal *hankel;
} Findings;

typedef struct {
  Lineup lineup;
  Sweep sweep;
  Transient transient;
  Findings *findings; /* as the models of the lineup */
} Survey;

PetscErrorCode SurveyRead(App *app, Survey *survey);

/* Loads the models, and finds out what can be. */
PetscErrorCode SurveyRun(App *app, Survey *survey);

PetscErrorCode SurveyFree(Survey *survey);
DEFINE_SCOPED(Survey, SurveyFree)

static inline bool FoundUnstable(const Findings *findings)
{
  return findings->known[PART_STABILITY] && findings->stability.verdict == LQO_STABILITY_DISPROVED;
}

#endif
