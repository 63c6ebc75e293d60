#include "input/expression.h"
#include <ctype.h>

/* muParser's own limit on the characters of a formula. */
enum { MAX_FORMULA = 20000 };

static double Sinc(double x)
{
  return x == 0 ? 1 : sin(PETSC_PI * x) / (PETSC_PI * x);
}

static double Modulo(double x, double period)
{
  return x - period * floor(x / period);
}

static void DefineNames(Expression *expression)
{
  mupDefineVar(expression->parser, "t", &expression->t);
  mupDefineConst(expression->parser, "pi", PETSC_PI);
  mupDefineFun1(expression->parser, "sinc", Sinc, 1);
  mupDefineFun1(expression->parser, "floor", floor, 1);
  mupDefineFun2(expression->parser, "mod", Modulo, 1);
}

static PetscErrorCode Refuse(const char *option, const char *text, size_t index, const char *cause)
{
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s \"%.200s\" is wrong at position %zu: %s.", option, text,
          index + 1, cause);
}

/* Two mistakes that muParser accepts: it would take "1,5" as two formulas and return the last, and "t=1" as
 * an assignment. */
static PetscErrorCode RefuseCommaOrAssignment(const char *option, const char *text)
{
  int depth = 0;

  for (size_t i = 0; text[i]; i++) {
    depth += (text[i] == '(') - (text[i] == ')');
    if (text[i] == ',' && depth == 0) return Refuse(option, text, i, "write a decimal point, not a comma");
    if (text[i] == '=' && text[i + 1] != '=' && !(i && strchr("<>=!", text[i - 1])))
      return Refuse(option, text, i, "give only the right side of a formula, or == to compare");
  }
  return PETSC_SUCCESS;
}

/* muParser's position is sometimes that of the token's end, and its message counts from 0. */
static PetscErrorCode RefuseAsParsed(const char *option, const char *text, muParserHandle_t parser)
{
  char cause[512];
  const size_t length = strlen(text);
  const int position = mupGetErrorPos(parser);

  (void)snprintf(cause, sizeof cause, "%.200s", mupGetErrorMsg(parser));
  static const char *const tails[] = {" found at position", " at expression position", " at position"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(tails); i++) {
    char *tail = strstr(cause, tails[i]);
    if (tail) *tail = '\0';
  }
  cause[0] = (char)tolower((unsigned char)cause[0]);
  PetscCall(PetscStrlcat(cause, ". Write a formula in t, such as 2*exp(-t)*sin(pi*t^2)", sizeof cause));
  return Refuse(option, text, position < 0 ? length : PetscMin((size_t)position, length), cause);
}

static size_t ComparisonLength(const char *text)
{
  return strchr("<>=!", text[0]) && text[1] == '=' ? 2 : text[0] == '<' || text[0] == '>';
}

/* Where the operand begins that ends at text[end]: after the nearest comparison, or operator that binds less
   tightly, outside any parentheses of its own. */
static size_t OperandStart(const char *text, size_t end)
{
  for (int depth = 0; end > 0; end--) {
    const char c = text[end - 1];
    depth += (c == ')') - (c == '(');
    if (depth < 0 || (depth == 0 && strchr("<>=&|?:,", c))) break;
  }
  return end;
}

/* muParser would read a<b<c as (a<b)<c, so this writes a<b&&b<c. A chain that does not run one way, such as
   a<b>c or a<b==c, has no agreed meaning. `text` is a valid formula. */
static PetscErrorCode SpellOutChains(const char *option, const char *text, char plain[static MAX_FORMULA])
{
  size_t used = 0;

  for (size_t i = 0, length; text[i]; i += length) {
    const size_t comparison = ComparisonLength(text + i), start = comparison ? OperandStart(plain, used) : 0;
    const bool chained = start && strchr("<>=", plain[start - 1]);
    const size_t operand = chained ? used - start : 0;
    length = PetscMax(comparison, 1);
    if (used + operand + length + 2 >= MAX_FORMULA) return Refuse(option, text, i, "the formula is too long");
    if (chained) {
      const char before = plain[start - 1 - (plain[start - 1] == '=')];
      if (before != text[i] || !strchr("<>", before))
        return Refuse(option, text, i,
                      "a chain of comparisons must run one way, as in 0<t<=1. Use && or parentheses");
      plain[used++] = '&';
      plain[used++] = '&';
      memcpy(plain + used, plain + start, operand);
    }
    memcpy(plain + used + operand, text + i, length);
    used += operand + length;
  }
  plain[used] = '\0';
  return PETSC_SUCCESS;
}

static PetscErrorCode Parse(const char *option, const char *text, Expression *expression)
{
  mupSetExpr(expression->parser, text);
  if (mupError(expression->parser)) return RefuseAsParsed(option, text, expression->parser);
  (void)ExpressionEvaluate(expression, 0);
  return mupError(expression->parser) ? RefuseAsParsed(option, text, expression->parser) : PETSC_SUCCESS;
}

/* The text is parsed as it stands first, so that an error has its position in what the user wrote. */
PetscErrorCode ExpressionCompile(const char *option, const char *text, Expression *expression)
{
  char plain[MAX_FORMULA];

  PetscCall(RefuseCommaOrAssignment(option, text));
  expression->parser = mupCreate(muBASETYPE_FLOAT);
  DefineNames(expression);
  PetscCall(Parse(option, text, expression));
  PetscCall(SpellOutChains(option, text, plain));
  return Parse(option, plain, expression);
}

PetscErrorCode ExpressionFree(Expression *expression)
{
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
  return PETSC_SUCCESS;
}

double ExpressionEvaluate(Expression *expression, double t)
{
  expression->t = t;
  return mupEval(expression->parser);
}

int ExpressionLiterals(const char *text, double literals[])
{
  int count = 0;

  while (*(text += strcspn(text, ".0123456789"))) {
    char *end;
    const double value = strtod(text, &end);
    if (end > text && isfinite(value)) literals[count++] = value;
    text = end > text ? end : text + 1;
  }
  return count;
}
