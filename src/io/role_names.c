/* The names that the matrices of a model go by. */
#include "io/roles.h"
#include <strings.h>

/* The role of an Mk by its digits. Any k that is too large gets the last role. */
static Role NumberedRole(const char *digits)
{
  digits += *digits == '_';
  if (!*digits || digits[strspn(digits, "0123456789")]) return ROLE_NONE;
  return (Role)(ROLE_M0 + PetscMin(strtol(digits, NULL, 10), MAX_PORTS + 1));
}

Role RoleOfName(const char *name)
{
  static const struct {
    const char *name;
    Role role;
  } fixed[] = {{"A", ROLE_A}, {"B", ROLE_B},   {"C", ROLE_C},  {"Clin", ROLE_C},
               {"D", ROLE_D}, {"E", ROLE_E},   {"M", ROLE_M},  {"Mquad", ROLE_MQUAD},
               {"K", ROLE_K}, {"Cp", ROLE_CP}, {"Cv", ROLE_CV}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(fixed); k++)
    if (!strcasecmp(name, fixed[k].name)) return fixed[k].role;
  if (!strncasecmp(name, "Mquad", 5)) return NumberedRole(name + 5);
  return strncasecmp(name, "M", 1) ? ROLE_NONE : NumberedRole(name + 1);
}
