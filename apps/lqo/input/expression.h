/* A formula in t, evaluated by muParser. Nothing here communicates. */
#ifndef LQO_INPUT_EXPRESSION_H
#define LQO_INPUT_EXPRESSION_H

#include <lqo/support.h>
#include <muParserDLL.h>

/* The parser holds the address of `t`, so an Expression must not be moved. */
typedef struct {
  muParserHandle_t parser; /* NULL if there is no formula */
  double t;
} Expression;

/* Refuses a bad `text` with its position, under the name `option`. */
PetscErrorCode ExpressionCompile(const char *option, const char *text, Expression *expression);
PetscErrorCode ExpressionFree(Expression *expression);
DEFINE_SCOPED(Expression, ExpressionFree)

double ExpressionEvaluate(Expression *expression, double t);

/* Writes the numbers that are spelt out in `text`, at most one per character, and returns their count. */
int ExpressionLiterals(const char *text, double literals[]);

#endif
