/* The formulas and the CSV files that give a simulation its inputs. */
/* Ranks: 1 */
#include "input/expression.h"
#include "input/table.h"
#include "support/harness.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static PetscErrorCode Parse(const char *bytes, size_t size, char decimal, Table *table)
{
  return TableParse((TableSource){"u.csv", decimal}, bytes, size, table);
}

/* Every spelling below has u1 from 1.5 to -2.5 and u2 from 0 to 1000, as t goes from 0 to 0.5. */
static void CheckSpelling(const char *bytes, size_t size)
{
  Scoped(Table) table = {0};
  double u[2] = {NAN, NAN};

  ASSERT_OK(Parse(bytes, size, 0, &table));
  TableEvaluate(&table, 0.125, u);
  if (table.rows != 2 || u[0] != 0.5 || u[1] != 250) fail_msg("misread: %s", bytes);
}

TEST(EverySpellingGivesTheSameInputs)
{
  static const char *const spellings[] = {
      "0,1.5,0\n0.5,-2.5,1000\n",
      "\xEF\xBB\xBFt,u1,u2\r\n\r\n0,1.5,0\r\n,,\r\n.5,-2.5,1e3",
      "Zeit;Kraft;W\xE4rme\r0;1,5;0;\r0,5;-2,5;1,0E+03;\r",
      "0\t1,5\t0\n0,5\t\u22122,5\t1000\n",
      "  0   1.5 0\n 0.5 -2.5 +1.0D3\n",
      "0,\t1.5,\t0\n0.5,\t-2.5,\t1000\n",
      "\"t\",\"u1\",\"u2\"\n\"0\",\"1,5\",\"0\"\n\"0,5\",\"-2,5\",\"1000\"\n",
      "sep=;\nTrials of 2024\nU2 [V];Time [s];remark;u_1\nV;s;;N\n0;0;start;1,5\n# pause\n1000;0,5;;-2,5\n",
      "# t,u2,u1\n0 0 1.5\n0.5 1000 -2.5\n",
      ",time,force,T\n0,0,1.5,0\n1,0.5,-2.5,1000\n",
      "note,t,u1,u2\nstart,0,1.5,0\nend,0.5,-2.5,1000\n",
  };

  for (size_t i = 0; i < COUNT(spellings); i++) CheckSpelling(spellings[i], strlen(spellings[i]));
  return PETSC_SUCCESS;
}

TEST(WideEncodingsAreDecodedWithOrWithoutTheirMark)
{
  const char text[] = "t\tu1\tu2\r\n0\t1,5\t0\r\n0,5\t-2,5\t1000\r\n";

  for (size_t form = 0; form < 8; form++) {
    const size_t width = form & 1 ? 4 : 2, low = form & 2 ? width - 1 : 0, marked = form >> 2;
    char bytes[4 * sizeof text] = {0};
    if (marked) {
      bytes[low] = '\xFF';
      bytes[low ? low - 1 : 1] = '\xFE';
    }
    for (size_t i = 0; text[i]; i++) bytes[(i + marked) * width + low] = text[i];
    CheckSpelling(bytes, (strlen(text) + marked) * width);
  }
  return PETSC_SUCCESS;
}

TEST(ABadFileIsRefusedByLineAndCause)
{
  static const char *const cases[][2] = {
      {"", "no row of numbers"},
      {"t,u1\n", "no row of numbers"},
      {"1\n2\n", "one column"},
      {"0,1\n1,nan\n", "line 2: \"nan\" in column 2"},
      {"0,1\n#REF!,2\n", "line 2: \"#REF!\" in column 1"},
      {"0,1\n1,1e999\n", "line 2: \"1e999\""},
      {"0,1,2\n1,,2\n", "line 2: column 2 is empty"},
      {"0,1\n2,1\n1,1\n", "line 3: the time 1 comes after 2"},
      {"t,u1\n0,0,1,5\n", "line 2: 4 values stand where the file has 2"},
      {"t,u1\nO,1\n1,2\n", "line 2: \"O\" in column 1"},
      {"O,1\n1,2\n", "line 1: \"O,1\" is neither"},
      {"0;1,5\n1;1.234\n", "different decimal marks"},
      {"0;1.234,5\n", "thousands separators"},
      {"0\t1,234\n1\t2,000\n", "line 1: \"1,234\" is ambiguous"},
      {"0;1.234\n", "-u_decimal point"},
      {"t,u0,u1\n0,1,2\n", "count from u1"},
      {"t,u1,u1\n0,1,2\n", "two columns u1"},
      {"u1,u2\n0,1\n", "no column of times"},
      {",a,b\n0,1,2\n", "row number"},
  };

  for (size_t i = 0; i < COUNT(cases); i++) {
    Scoped(Table) table = {0};
    ASSERT_REFUSED(Parse(cases[i][0], strlen(cases[i][0]), 0, &table), cases[i][1]);
  }
  return PETSC_SUCCESS;
}

TEST(ARepeatedTimeIsAJumpAndTheEndsAreHeld)
{
  const char text[] = "1\t1,000\n2\t2,000\n2\t5,000\n4\t7,000\n";
  const double times[] = {0, 1.5, 2, 3, 9}, expected[] = {1, 1.5, 5, 6, 7};
  Scoped(Table) table = {0};

  PetscCall(Parse(text, strlen(text), ',', &table));
  for (size_t i = 0; i < COUNT(times); i++) {
    double u;
    TableEvaluate(&table, times[i], &u);
    ASSERT_CLOSE(u, expected[i], 0);
  }
  return PETSC_SUCCESS;
}

TEST(FormulasKnowPiAndTheNormalizedSinc)
{
  const struct {
    const char *text;
    double t, expected;
  } cases[] = {{"sinc(t)", 0, 1},     {"5*sinc(t)", 0.5, 10 / PETSC_PI}, {"-t^2", 3, -9},
               {"log(t)", 2, log(2)}, {"t >= 1 ? min(t, 2) : 0", 3, 2},  {"mod(t, 2) + floor(t)", 5.5, 6.5},
               {"pi", 0, PETSC_PI}};

  for (size_t i = 0; i < COUNT(cases); i++) {
    Scoped(Expression) expression = {0};
    PetscCall(ExpressionCompile("-u1", cases[i].text, &expression));
    ASSERT_CLOSE(ExpressionEvaluate(&expression, cases[i].t), cases[i].expected, 1e-15);
  }
  return PETSC_SUCCESS;
}

TEST(AChainOfComparisonsHoldsWhereAllItsLinksDo)
{
  for (int i = 0; i <= 16; i++) {
    const double t = i / 16.0;
    const bool window = 0.25 < t && t < 0.75;
    const struct {
      const char *text;
      double expected;
    } cases[] = {{"0.25<t<0.75", window},
                 {"0.75 >= t > 0.25", 0.75 >= t && t > 0.25},
                 {"0.25 <= t <= 2*t-0.5 < 1", 0.5 <= t && t < 0.75},
                 {"3*(0.5 < max(2*t, 0) < 1.5) - 1", 3 * window - 1},
                 {"t==0 || 0.25<t<0.75 ? t : 0.75<t<1", t == 0 || window ? t : 0.75 < t && t < 1},
                 {"min(1<4*t<3, t<0.5)", window && t < 0.5},
                 {"0 < (0.25<t<0.75) < 2", window},
                 {"(0.25<t)<0.75", t <= 0.25},
                 {"(t<0.5) == (t<0.25)", t < 0.25 || t >= 0.5}};
    for (size_t k = 0; k < COUNT(cases); k++) {
      Scoped(Expression) expression = {0};
      PetscCall(ExpressionCompile("-u1", cases[k].text, &expression));
      if (ExpressionEvaluate(&expression, t) != cases[k].expected) fail_msg("%s at %g", cases[k].text, t);
    }
  }
  return PETSC_SUCCESS;
}

TEST(ABadFormulaIsRefusedWithItsPosition)
{
  static const char *const cases[][2] = {
      {"2*x", "position 3"},
      {"sin(t", "position 6"},
      {"t**2", "position 3"},
      {"1,5*t", "position 2"},
      {"t=1", "position 2"},
      {"t+", "position 3"},
      {"2 t", "position 3"},
      {"t)", "position 2"},
      {"1+foo(t)", "position 3"},
      {"0<t>1", "position 4: a chain"},
      {"t<1==0", "position 4: a chain"},
      {"t!=1!=2", "position 5: a chain"},
      {"0==t<1", "position 5: a chain"},
      {"0<t<x", "position 5"},
  };

  for (size_t i = 0; i < COUNT(cases); i++) {
    Scoped(Expression) expression = {0};
    ASSERT_REFUSED(ExpressionCompile("-u1", cases[i][0], &expression), cases[i][1]);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(EverySpellingGivesTheSameInputs),
          cmocka_unit_test(WideEncodingsAreDecodedWithOrWithoutTheirMark),
          cmocka_unit_test(ABadFileIsRefusedByLineAndCause),
          cmocka_unit_test(ARepeatedTimeIsAJumpAndTheEndsAreHeld),
          cmocka_unit_test(FormulasKnowPiAndTheNormalizedSinc),
          cmocka_unit_test(AChainOfComparisonsHoldsWhereAllItsLinksDo),
          cmocka_unit_test(ABadFormulaIsRefusedWithItsPosition))
