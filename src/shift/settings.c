#include "shift/settings.h"
#include <strings.h>

PetscErrorCode SettingsCreate(MPI_Comm comm, Settings *settings)
{
  *settings = (Settings){.prefix = "mor_"};
  PetscCall(KSPCreate(comm, &settings->ksp));
  return KSPSetTolerances(settings->ksp, 0, 0, PETSC_CURRENT, 500);
}

PetscErrorCode SettingsFree(Settings *settings)
{
  return KSPDestroy(&settings->ksp);
}

PetscErrorCode SettingsGetPC(const Settings *settings, PCType *type, MatSolverType *package)
{
  PC pc;

  *package = NULL;
  PetscCall(KSPGetPC(settings->ksp, &pc));
  PetscCall(PCGetType(pc, type));
  return PCFactorGetMatSolverType(pc, package);
}

static bool Named(const char *name, const char *expected)
{
  return name && strcmp(name, expected) == 0;
}

PetscErrorCode SettingsGetKind(const Settings *settings, SolverKind *method)
{
  PCType type;
  MatSolverType package;

  PetscCall(SettingsGetPC(settings, &type, &package));
  const bool lu = !type || Named(type, PCLU), factors = lu || Named(type, PCCHOLESKY);
  if (factors && !package) *method = SOLVER_AUTOMATIC;
  else if (factors && Named(package, MATSOLVERMUMPS)) *method = SOLVER_MUMPS;
  else *method = lu ? SOLVER_PACKAGE : SOLVER_PRECONDITIONER;
  return PETSC_SUCCESS;
}

/* Reads "512" (MiB), "512M", "8G", "1.5GiB" and the like. */
static bool ParseBytes(const char *text, double *bytes)
{
  static const char units[] = "KMGT";
  const size_t digits = strspn(text, "0123456789.eE+");
  const char *suffix = text + digits, *unit = *suffix ? strchr(units, *suffix & ~0x20) : units + 1;
  char number[64];
  PetscReal value = 0;
  Failure failure;

  if (!digits || !unit || !*unit) return false;
  if (*suffix && suffix[1] && strcasecmp(suffix + 1, "B") != 0 && strcasecmp(suffix + 1, "iB") != 0)
    return false;
  (void)snprintf(number, sizeof number, "%.*s", (int)digits, text);
  if (FailureCatchBegin(&failure) || FailureCatchEnd(&failure, PetscOptionsStringToReal(number, &value)))
    return false;
  *bytes = value * pow(1024, (double)(unit - units + 1));
  return !failure.code && *bytes > 0 && isfinite(*bytes);
}

static PetscErrorCode ReadResources(Settings *settings)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)settings->ksp);
  char memory[64] = "";
  PetscInt groups = settings->groups;
  PetscBool has_groups = PETSC_FALSE, has_memory = PETSC_FALSE;

  PetscOptionsBegin(comm, settings->prefix, "Shifted solves", "LQO");
  PetscCall(PetscOptionsInt("-partitions", "Rank groups that work on different shifts", NULL, groups, &groups,
                            &has_groups));
  PetscCall(PetscOptionsString("-memory",
                               "Budget over all ranks for the basis and the factorizations, as 500M or 8G",
                               NULL, memory, memory, sizeof memory, &has_memory));
  PetscOptionsEnd();
  RequireInput(!has_groups || groups >= 1, comm,
               "-%spartitions is %" PetscInt_FMT ". Give a number from 1 to the number of ranks.",
               settings->prefix, groups);
  settings->groups = groups;
  if (!has_memory) return PETSC_SUCCESS;
  double bytes = 0;
  RequireInput(ParseBytes(memory, &bytes), comm,
               "-%smemory is \"%s\". Give a positive size such as 500M or 8G.", settings->prefix, memory);
  settings->memory = bytes;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadWord(const Settings *settings, const char *option, char word[static 64])
{
  word[0] = '\0';
  return PetscOptionsGetString(NULL, settings->prefix, option, word, 64, NULL);
}

static PetscErrorCode ReadKSPType(Settings *settings)
{
  char type[64];
  Failure failure;

  PetscCall(ReadWord(settings, "-ksp_type", type));
  if (!type[0]) return PETSC_SUCCESS;
  CallCaught(&failure, KSPSetType(settings->ksp, type));
  RequireInput(!failure.code, PetscObjectComm((PetscObject)settings->ksp),
               "-%sksp_type: this PETSc has no Krylov method \"%s\". Try gmres.", settings->prefix, type);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPCType(Settings *settings)
{
  char type[64], package[64];
  Failure failure = {0};
  PCType current;
  PC pc;

  PetscCall(KSPGetPC(settings->ksp, &pc));
  PetscCall(ReadWord(settings, "-pc_type", type));
  if (type[0]) CallCaught(&failure, PCSetType(pc, type));
  RequireInput(
      !failure.code, PetscObjectComm((PetscObject)pc),
      "-%spc_type: this PETSc was built without a preconditioner \"%s\". Try gamg, which every PETSc has.",
      settings->prefix, type);
  PetscCall(ReadWord(settings, "-pc_factor_mat_solver_type", package));
  if (!package[0]) return PETSC_SUCCESS;
  PetscCall(PCGetType(pc, &current));
  if (!current) PetscCall(PCSetType(pc, PCLU));
  return PCFactorSetMatSolverType(pc, package);
}

/* Lets a KSP and a PC of the chosen types read their options now, so that those count as used and a bad
   value is found before the long work. */
static PetscErrorCode ReadOptionsEarly(const Settings *settings)
{
  Scoped(KSP) ksp = NULL;
  KSPType method;
  PCType type;
  MatSolverType package;
  PC pc;

  PetscCall(KSPGetType(settings->ksp, &method));
  PetscCall(SettingsGetPC(settings, &type, &package));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)settings->ksp), &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, settings->prefix));
  PetscCall(KSPSetType(ksp, method ? method : KSPGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type ? type : PCLU));
  return KSPSetFromOptions(ksp);
}

/* The options of inner solvers and of factorization packages are read only at the first set-up, and only
   by the ranks that make one. */
static bool IsReadLate(const char *name)
{
  static const char *const families[] = {"mat_",       "mg_",         "sub_",     "redundant_",
                                         "telescope_", "fieldsplit_", "ksp_ksp_", "ksp_pc_",
                                         "pc_gamg_",   "pc_mg_",      "ksp_view", "ksp_converged_"};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(families); k++)
    if (strncmp(name, families[k], strlen(families[k])) == 0) return true;
  return false;
}

static PetscErrorCode ClaimLateOptions(const Settings *settings)
{
  const size_t length = strlen(settings->prefix);
  PetscInt count;
  char **names, **values, option[256];
  PetscBool found;

  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt k = 0; k < count; k++) {
    if (strncmp(names[k], settings->prefix, length) != 0 || !IsReadLate(names[k] + length)) continue;
    (void)snprintf(option, sizeof option, "-%s", names[k]);
    PetscCall(PetscOptionsHasName(NULL, NULL, option, &found));
  }
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static PetscErrorCode HasOptionsOf(const Settings *settings, const char *family, bool *found)
{
  ScopedArray char *all = NULL;
  char start[sizeof settings->prefix + 16];

  (void)snprintf(start, sizeof start, "-%s%s", settings->prefix, family);
  PetscCall(PetscOptionsGetAll(NULL, &all));
  *found = strstr(all, start) != NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode SettingsRead(Settings *settings, const char *prefix)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)settings->ksp);
  const int length = snprintf(settings->prefix, sizeof settings->prefix, "%smor_", prefix ? prefix : "");
  Failure failure;

  RequireInput(length < (int)sizeof settings->prefix, comm, "The options prefix \"%s\" is too long.", prefix);
  settings->from_options = true;
  PetscCall(ReadResources(settings));
  PetscCall(ReadKSPType(settings));
  PetscCall(ReadPCType(settings));
  CallCaught(&failure, ReadOptionsEarly(settings));
  RequireInput(!failure.code, comm, "An option -%sksp_* or -%spc_* is wrong: %s", settings->prefix,
               settings->prefix, failure.message);
  PetscCall(HasOptionsOf(settings, "ksp_", &settings->watched));
  return ClaimLateOptions(settings);
}
