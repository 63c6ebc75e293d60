/* One HTML page that needs no other file. Nothing here communicates, and a write that fails shows at the
   end. */
#ifndef LQO_RENDER_HTML_H
#define LQO_RENDER_HTML_H

#include "render/gnuplot.h"
#include "render/plot.h"

/* A start of gnuplot takes longer than a plot, so all are drawn at the end. */
typedef struct {
  TemporaryFile stream; /* the page, with a mark in the place of each plot */
  TemporaryFile script;
  int plots;
} Html;

PetscErrorCode HtmlFree(Html *html);
DEFINE_SCOPED(Html, HtmlFree)

#define HTML_FORMAT __attribute__((format(printf, 3, 4)))

/* The page's head, with its style sheet. */
PetscErrorCode HtmlBegin(Html *html, const char *title);

/* Draws the plots, and writes the whole page. */
PetscErrorCode HtmlEnd(Html *html, FILE *page);

/* The program's own markup, as it is. */
void HtmlMarkup(Html *html, const char *markup);

/* An element whose whole content is text. `tag` may carry attributes, as in "p class=note". */
void HtmlElement(Html *html, const char *tag, const char *format, ...) HTML_FORMAT;

/* A plot under its caption, or a sentence if it has nothing to show. */
PetscErrorCode HtmlFigure(Html *html, const Plot *plot, const char *caption_format, ...) HTML_FORMAT;

#endif
