/* One HTML page that needs no other file. Nothing here communicates, and a write that fails shows on the
   stream. */
#ifndef LQO_RENDER_HTML_H
#define LQO_RENDER_HTML_H

#include "render/plot.h"

typedef struct {
  FILE *stream;
  int plots;
} Html;

#define HTML_FORMAT __attribute__((format(printf, 3, 4)))

/* The page's head, with its style sheet. */
void HtmlBegin(Html *html, const char *title);
void HtmlEnd(Html *html);

/* The program's own markup, as it is. */
void HtmlMarkup(Html *html, const char *markup);

/* An element whose whole content is text. `tag` may carry attributes, as in "p class=note". */
void HtmlElement(Html *html, const char *tag, const char *format, ...) HTML_FORMAT;

/* A plot under its caption, or a sentence if it has nothing to show. */
PetscErrorCode HtmlFigure(Html *html, const Plot *plot, const char *caption_format, ...) HTML_FORMAT;

#endif
