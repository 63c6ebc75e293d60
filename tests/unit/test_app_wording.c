/* How the program rewrites the library's messages. */
/* Ranks: 1 */
#include "support/harness.h"
#include "wording.h"

TEST(ACallBecomesItsOption)
{
  static const char *const cases[][2] = {
      {"Set one with LQOReducerSetOrder(), or LQOReducerSetTargetError().",
       "Set one with -mor_order, or -mor_target_error."},
      {"LQOReducerSetTolerances(tol) and (LQOReducerSetTolerances(max_it))", "-mor_tol and (-mor_max_it)"},
      {"LQOReducerSetImagInterval(spacing), LQOReducerSetImagInterval()",
       "-mor_imag_spacing, -mor_imag_interval"},
      {"LQOAnalyzerSetPartitions(1), or", "-mor_partitions 1, or"},
      {"LQOSystemAppendOutput(LQO_OUTPUT_MEAN_SQUARE).", "-add_output mean_square."},
      {"give LQOSystemLoadWithNames(\"D=a(2)\"); or", "give -model_names D=a(2); or"},
  };

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_string_equal(InOptions(cases[i][0]).text, cases[i][1]);
  return PETSC_SUCCESS;
}

TEST(AllElseStays)
{
  static const char *const cases[] = {"", "100% of G(s)", "Call LQOReducerSolve() first.",
                                      "runs/LQOReducerSetOrder().mat", "cut at LQOReducerSetType(LQO_RED"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_string_equal(InOptions(cases[i]).text, cases[i]);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ACallBecomesItsOption), cmocka_unit_test(AllElseStays))
