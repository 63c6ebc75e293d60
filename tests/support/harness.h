/* cmocka on any number of ranks. A test program fails if it leaves PETSc memory or objects behind.

     static void AddsUp(void **state) { ASSERT_OK(...); ASSERT_CLOSE(sum, 3.0, 1e-14); }
     TEST_MAIN(cmocka_unit_test(AddsUp), ...)

   or, for a test that is an ordinary PETSc function:

     TEST(AddsUp) { PetscCall(...); ASSERT_CLOSE(sum, 3.0, 1e-14); return PETSC_SUCCESS; }

   The tests run in a new, empty folder that all ranks share. A first argument such as 'Adds*' picks some. */
#ifndef LQO_TESTS_HARNESS_H
#define LQO_TESTS_HARNESS_H

#include "core/error.h"
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka 2 has renamed this. */
#ifdef assert_int_in_range
#undef assert_in_range
#define assert_in_range assert_int_in_range
#endif

#define WORLD PETSC_COMM_WORLD

/* Where an assertion stands, and its text. */
typedef struct {
  const char *file;
  int line;
  const char *text;
} Assertion;

#define ASSERTION(text) ((Assertion){__FILE__, __LINE__, text})

int HarnessRun(int argc, char **argv, const struct CMUnitTest *tests, size_t count);
void HarnessCheckOutcome(Assertion at, const Failure *outcome, PetscErrorCode code, const char *words);
void HarnessCheckClose(Assertion at, double value, double expected, double tolerance);
void HarnessCheckBelow(Assertion at, double value, double bound);

#define TEST_MAIN(...)                                                  \
  int main(int argc, char **argv)                                       \
  {                                                                     \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                    \
    return HarnessRun(argc, argv, tests, sizeof tests / sizeof *tests); \
  }

#define TEST(name)                        \
  static PetscErrorCode name##Body(void); \
  static void name(void **state)          \
  {                                       \
    (void)state;                          \
    HarnessRunBody(name##Body);           \
  }                                       \
  static PetscErrorCode name##Body(void)

/* An error that `body` returns fails the test, after PETSc's traceback. */
void HarnessRunBody(PetscErrorCode (*body)(void));

/* The call fails with `code`, and its message contains `words`. */
#define ASSERT_FAILS(call, code, words)                            \
  do {                                                             \
    Failure outcome_;                                              \
    (void)FailureCatchBegin(&outcome_);                            \
    (void)FailureCatchEnd(&outcome_, call);                        \
    HarnessCheckOutcome(ASSERTION(#call), &outcome_, code, words); \
  } while (0)

#define ASSERT_OK(call) ASSERT_FAILS(call, PETSC_SUCCESS, "")
#define ASSERT_REFUSED(call, words) ASSERT_FAILS(call, PETSC_ERR_USER_INPUT, words)

/* |value - expected| <= tolerance |expected|. NaN fails both. */
#define ASSERT_CLOSE(value, expected, tolerance) \
  HarnessCheckClose(ASSERTION(#value), value, expected, tolerance)
#define ASSERT_BELOW(value, bound) HarnessCheckBelow(ASSERTION(#value), value, bound)

#endif
