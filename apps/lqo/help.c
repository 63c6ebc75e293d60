/* The help screens. They need neither MPI nor PETSc. */
#include "frame.h"

/* Leaves 50 columns of an 80-column screen for the meaning. */
enum { MEANING_COLUMN = 30 };

static void PrintOptions(const Option *options)
{
  for (const Option *option = options; option && option->name; option++) {
    if (!option->meaning) continue;
    const int width = printf("  %s %s", option->name, option->value ? option->value : "");
    printf("%*s%s\n", PetscMax(MEANING_COLUMN - width, 2), "", option->meaning);
  }
}

void HelpPrintOverview(void)
{
  puts("lqo reduces large linear systems with linear and quadratic outputs,\n"
       "E x' = A x + B u, y_k = C_k x + x' M_k x, to small ones of least H2 error.\n\n"
       "Usage: [mpirun -n N] lqo COMMAND MODEL [ROM...] [OPTIONS]\n");
  for (const Command *const *command = commands; *command; command++)
    printf("  %-10s%s\n", (*command)->name, (*command)->purpose);
  puts("\nA model is a .mat file, a folder or a prefix of Matrix Market files, a .petsc\n"
       "file, or builtin:advdiff, builtin:convdiff2d, builtin:convdiff3d,\n"
       "builtin:springs or builtin:plate. `lqo COMMAND --help` explains a command.\n\n"
       "Example:\n"
       "  lqo reduce builtin:advdiff -mor_order 30 -mor_error -o rom.mat");
}

void HelpPrintCommand(const Command *command)
{
  printf("Usage: lqo %s %s\n\n%s\n\n", command->name, command->usage, command->details);
  PrintOptions(command->options);
  PrintOptions(shared_options);
  printf("\nExample:\n  %s\n", command->example);
}

void HelpPrintVersion(void)
{
  printf("lqo %s (PETSc %d.%d.%d, %s scalars, %d-bit indices)\n", LQO_VERSION, PETSC_VERSION_MAJOR,
         PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, PetscDefined(USE_COMPLEX) ? "complex" : "real",
         (int)(CHAR_BIT * sizeof(PetscInt)));
}
