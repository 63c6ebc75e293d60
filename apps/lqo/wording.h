/* The library's messages, in the program's terms. Nothing here communicates. */
#ifndef LQO_APP_WORDING_H
#define LQO_APP_WORDING_H

typedef struct {
  char text[2048];
} Message;

/* `text` with the program's options in place of the functions that it names. The frame does this for errors,
   notes and warnings. A command does it for any other text of the library that it shows. */
Message InOptions(const char *text);

#endif
