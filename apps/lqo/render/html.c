#include "render/html.h"

/* Room for a path and a sentence about it. */
enum { MAX_TEXT = 2 * PETSC_MAX_PATH_LEN };

/* WriteText lets no such character through. */
enum { PLOT_MARK = 1 };

static const char style_sheet[] =
    "body{margin:0 auto;max-width:68rem;padding:1rem;font:16px/1.45 system-ui,sans-serif;color:#1c1c1c;"
    "background:#fff;overflow-wrap:anywhere}\n"
    "h1{font-size:clamp(1.1rem,4vw,1.5rem);margin:.5rem 0}\n"
    "h2{font-size:1.2rem;margin:2rem 0 .5rem;padding-top:1rem;border-top:1px solid #ddd}\n"
    "h3{font-size:1rem;margin:0 0 .5rem}\n"
    "p{margin:.5rem 0}\n"
    ".verdict{font-size:1.1rem}\n"
    ".verdict strong{display:block}\n"
    ".note,dt,small,footer{color:#555}\n"
    ".good{color:#00694b}\n"
    ".card summary{font-weight:400;color:#555;margin-top:.3rem}\n"
    ".alert{color:#a03c00;font-weight:600}\n"
    ".grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,24rem),1fr));gap:1rem 2rem;"
    "margin-top:1rem}\n"
    ".card{padding:.75rem 1rem;background:#f6f6f6;border-left:5px solid}\n"
    "dl{display:grid;grid-template-columns:max-content 1fr;gap:.2rem 1rem;margin:0}\n"
    "dd,figure{margin:0}\n"
    ".lines{white-space:pre-line}\n"
    "figcaption,summary{font-weight:600}\n"
    "svg{display:block;width:100%;height:auto;max-width:36rem;pointer-events:none}\n"
    "figure,.card{break-inside:avoid}\n"
    "table{border-collapse:collapse;margin:1rem 0;font-variant-numeric:tabular-nums;overflow-wrap:normal}\n"
    "th,td{padding:.2rem .5rem;text-align:right;border-bottom:1px solid #ddd}\n"
    "footer{margin:2rem 0 1rem;font-size:.85rem}\n";

/* The length of the UTF-8 sequence at `text`, or 0 if there is none. */
static size_t SequenceLength(const unsigned char *text)
{
  const size_t length = *text < 0x80   ? 1
                        : *text < 0xC2 ? 0
                        : *text < 0xE0 ? 2
                        : *text < 0xF0 ? 3
                        : *text < 0xF5 ? 4
                                       : 0;

  for (size_t i = 1; i < length; i++)
    if ((text[i] & 0xC0) != 0x80) return 0;
  return length;
}

static void WriteText(FILE *stream, const char *text)
{
  while (*text) {
    const size_t length = SequenceLength((const unsigned char *)text);
    if (!length || (unsigned char)*text < '\t') (void)fputs("&#xfffd;", stream);
    else if (*text == '&') (void)fputs("&amp;", stream);
    else if (*text == '<') (void)fputs("&lt;", stream);
    else if (*text == '>') (void)fputs("&gt;", stream);
    else if (*text == '"') (void)fputs("&quot;", stream);
    else (void)fwrite(text, 1, length, stream);
    text += length ? length : 1;
  }
}

void HtmlMarkup(Html *html, const char *markup)
{
  (void)fprintf(html->stream, "%s\n", markup);
}

static void WriteElement(Html *html, const char *tag, const char *format, va_list values)
{
  char text[MAX_TEXT];

  (void)vsnprintf(text, sizeof text, format, values);
  (void)fprintf(html->stream, "<%s>", tag);
  WriteText(html->stream, text);
  (void)fprintf(html->stream, "</%.*s>\n", (int)strcspn(tag, " "), tag);
}

void HtmlElement(Html *html, const char *tag, const char *format, ...)
{
  va_list values;

  va_start(values, format);
  WriteElement(html, tag, format, values);
  va_end(values);
}

PetscErrorCode HtmlFree(Html *html)
{
  PetscCall(TemporaryFileClose(&html->stream));
  return TemporaryFileClose(&html->script);
}

PetscErrorCode HtmlBegin(Html *html, const char *title)
{
  PetscCall(TemporaryFileOpen(&html->stream));
  PetscCall(TemporaryFileOpen(&html->script));
  HtmlMarkup(html, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                   "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">");
  HtmlElement(html, "title", "%s", title);
  (void)fprintf(html->stream, "<style>\n%s</style>\n</head>\n<body>\n", style_sheet);
  return PETSC_SUCCESS;
}

PetscErrorCode HtmlEnd(Html *html, FILE *page)
{
  Scoped(TemporaryFile) drawings = NULL;

  HtmlMarkup(html, "</body>\n</html>");
  PetscCall(TemporaryFileRewind(html->stream));
  PetscCall(TemporaryFileOpen(&drawings));
  PetscCall(GnuplotRun(html->script, drawings));
  for (int c; (c = getc(html->stream)) != EOF;)
    if (c == PLOT_MARK) PetscCall(GnuplotCopyNext(drawings, page));
    else (void)putc(c, page);
  return PETSC_SUCCESS;
}

PetscErrorCode HtmlFigure(Html *html, const Plot *plot, const char *caption_format, ...)
{
  va_list values;

  HtmlMarkup(html, "<figure>");
  va_start(values, caption_format);
  WriteElement(html, "figcaption", caption_format, values);
  va_end(values);
  if (PlotIsEmpty(plot)) HtmlElement(html, "p class=note", "All values are zero, or not known.");
  else {
    PlotWriteScript(plot, ++html->plots, html->script);
    (void)putc(PLOT_MARK, html->stream);
  }
  HtmlMarkup(html, "</figure>");
  return PETSC_SUCCESS;
}
