/* The head of the report: a sentence and a card for each model. */
#include "page/page.h"

void PageGaps(Html *html, const Survey *survey, Part part, const char *what)
{
  for (int i = 0; i < survey->lineup.count; i++)
    if (!survey->findings[i].known[part])
      HtmlElement(html, "p class=note", "No %s for %s. %s", what,
                  i ? survey->lineup.models[i].label : "the full model",
                  InOptions(survey->findings[i].failures[part].message).text);
}

static const char *StabilityPhrase(const Findings *found)
{
  const bool proved = found->known[PART_STABILITY] && found->stability.verdict == LQO_STABILITY_PROVED;
  return proved ? "It is stable" : "Its stability is not verified";
}

static const char *OptimalityPhrase(const Findings *found)
{
  if (!found->known[PART_OPTIMALITY]) return "";
  return found->optimality.satisfied ? ", and it meets the conditions of an H2 optimum"
                                     : ", but it is not at an H2 optimum";
}

static void WriteSentence(Html *html, const Survey *survey, int i)
{
  const Entrant *rom = &survey->lineup.models[i];
  const Findings *found = &survey->findings[i];
  char error[64] = "an unknown H2 error";

  if (found->known[PART_H2])
    (void)snprintf(error, sizeof error, "a relative H2 error %s %.2e", found->resolved ? "of" : "below",
                   (double)found->h2);
  if (FoundUnstable(found))
    HtmlElement(html, "p class=\"verdict alert\"", "%s is unstable, and should not be used.", rom->label);
  else
    HtmlElement(html, "p class=verdict",
                "%s takes %" PetscInt_FMT " states to %" PetscInt_FMT " with %s. %s%s.", rom->label,
                survey->lineup.models[0].states, rom->states, error, StabilityPhrase(found),
                OptimalityPhrase(found));
}

/* Begins an entry of a card. If its part is not known, says why and returns false. */
static bool BeginEntry(Html *html, const char *term, const Findings *found, Part part)
{
  HtmlElement(html, "dt", "%s", term);
  if (!found->known[part])
    HtmlElement(html, "dd", "Not known. %s", InOptions(found->failures[part].message).text);
  return found->known[part];
}

static void WriteOptimality(Html *html, const LQOOptimality *optimality)
{
  HtmlElement(html, "dd", "%s", InOptions(optimality->summary).text);
  HtmlElement(html, "dt", "Residuals");
  HtmlElement(html, "dd class=lines",
              "%.1e right linear\n%.1e right quadratic\n%.1e left mixed\n%.1e Hermite mixed",
              (double)optimality->right_linear, (double)optimality->right_quadratic,
              (double)optimality->left_mixed, (double)optimality->hermite_mixed);
}

static void WriteSizes(Html *html, const Lineup *lineup, int i)
{
  int quadratic = 0;

  HtmlElement(html, "dt", "States");
  HtmlElement(html, "dd", "%" PetscInt_FMT, lineup->models[i].states);
  if (i) return;
  for (int k = 0; k < lineup->outputs; k++) quadratic += lineup->quadratic[k];
  HtmlElement(html, "dt", "Inputs");
  HtmlElement(html, "dd", "%d", lineup->inputs);
  HtmlElement(html, "dt", "Outputs");
  HtmlElement(html, "dd", "%d, of which %d quadratic", lineup->outputs, quadratic);
}

static void WriteCard(Html *html, const Survey *survey, int i)
{
  const Entrant *model = &survey->lineup.models[i];
  const Findings *found = &survey->findings[i];

  (void)fprintf(html->stream, "<div class=card style=\"border-color:%s\">\n", StyleColour(i));
  HtmlElement(html, "h3", "%s: %s", i ? model->label : "Full model", model->path);
  HtmlMarkup(html, "<dl>");
  WriteSizes(html, &survey->lineup, i);
  if (BeginEntry(html, i ? "H2 error" : "H2 norm", found, PART_H2))
    HtmlElement(html, "dd", i ? "%s%.4e, relative" : "%s%.7g", i && !found->resolved ? "below " : "",
                (double)found->h2);
  if (BeginEntry(html, "Stability", found, PART_STABILITY))
    HtmlElement(html, FoundUnstable(found) ? "dd class=alert" : "dd", "%s",
                InOptions(found->stability.summary).text);
  if (i && BeginEntry(html, "Optimality", found, PART_OPTIMALITY)) WriteOptimality(html, &found->optimality);
  HtmlMarkup(html, "</dl>\n</div>");
}

void PageVerdict(Html *html, const Survey *survey)
{
  const Lineup *lineup = &survey->lineup;

  HtmlElement(html, "h1", "%s of %s", lineup->count > 1 ? "Reduction" : "Analysis", lineup->models[0].path);
  if (FoundUnstable(&survey->findings[0]))
    HtmlElement(html, "p class=\"verdict alert\"", "The full model is unstable, so it has no H2 norm.");
  if (lineup->count == 1)
    HtmlElement(html, "p class=verdict",
                "No reduced model was given. The Hankel values show which order one needs.");
  for (int i = 1; i < lineup->count; i++) WriteSentence(html, survey, i);
  HtmlMarkup(html, "<div class=grid>");
  for (int i = 0; i < lineup->count; i++) WriteCard(html, survey, i);
  HtmlMarkup(html, "</div>");
}
