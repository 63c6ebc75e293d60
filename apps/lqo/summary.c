/* What a run tells its user beside its results: remarks on standard error, and the file of -json. */
#include "frame.h"

json_t *JsonReal(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

json_t *JsonReals(PetscInt count, const PetscReal *values)
{
  json_t *array = json_array();

  for (PetscInt i = 0; i < count; i++) json_array_append_new(array, JsonReal(values[i]));
  return array;
}

json_t *JsonText(const char *text)
{
  json_t *value = json_string(text);
  char *plain = value ? NULL : strdup(text);

  if (!plain) return value;
  for (char *c = plain; *c; c++)
    if ((unsigned char)*c > SCHAR_MAX) *c = '?';
  value = json_string(plain);
  free(plain);
  return value;
}

PetscErrorCode SummarySet(App *app, const char *key, json_t *value)
{
  PetscCheck(!json_object_set_new(app->summary, key, value), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "Cannot put \"%s\" in the summary.", key);
  return PETSC_SUCCESS;
}

PetscErrorCode SummaryBegin(App *app)
{
  PetscCall(SummarySet(app, "command", json_string(app->command->name)));
  PetscCall(SummarySet(app, "version", json_string(LQO_VERSION)));
  PetscCall(SummarySet(app, "ranks", json_integer(CommSize(app->comm))));
  PetscCall(SummarySet(app, "blas_threads", BlasThreads()));
  PetscCall(SummarySet(app, "notes", json_array()));
  return SummarySet(app, "warnings", json_array());
}

PetscErrorCode SummaryWrite(App *app)
{
  PetscCall(SummarySet(app, "exit_status", json_integer(app->fell_short ? STATUS_FELL_SHORT : STATUS_DONE)));
  PetscCall(LQOFileOpen(app->summary_path, &app->summary_file));
  /* A write that fails is reported by LQOFileClose. */
  (void)json_dumpf(app->summary, app->summary_file.stream, JSON_INDENT(2));
  (void)fputc('\n', app->summary_file.stream);
  return LQOFileClose(&app->summary_file);
}

static void Remark(App *app, bool warning, const char *format, va_list values)
{
  Message message;
  const char *text = message.text;

  (void)vsnprintf(message.text, sizeof message.text, format, values);
  message = InOptions(text);
  if (CommIsRoot(app->comm)) (void)fprintf(stderr, "lqo: %s: %s\n", warning ? "warning" : "note", text);
  json_array_append_new(json_object_get(app->summary, warning ? "warnings" : "notes"), JsonText(text));
}

PetscErrorCode AppNote(App *app, const char *format, ...)
{
  va_list values;

  va_start(values, format);
  Remark(app, false, format, values);
  va_end(values);
  return PETSC_SUCCESS;
}

PetscErrorCode AppNoteSolver(App *app, LQOAnalyzer analyzer)
{
  const char *note;

  PetscCall(LQOAnalyzerGetSolverNote(analyzer, &note));
  return note ? AppNote(app, "%s", note) : PETSC_SUCCESS;
}

PetscErrorCode AppWarn(App *app, const char *format, ...)
{
  va_list values;

  va_start(values, format);
  Remark(app, true, format, values);
  va_end(values);
  return PETSC_SUCCESS;
}

PetscErrorCode AppFallShort(App *app, const char *format, ...)
{
  va_list values;

  app->fell_short = true;
  va_start(values, format);
  Remark(app, true, format, values);
  va_end(values);
  return PETSC_SUCCESS;
}
