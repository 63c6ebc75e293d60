/* Files are read and written in the C locale, whichever the caller has chosen. */
#ifndef LQO_IO_C_LOCALE_H
#define LQO_IO_C_LOCALE_H

#include <locale.h>

static inline locale_t CLocaleEnter(void)
{
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : (locale_t)0;
}

static inline void CLocaleLeave(const locale_t *previous)
{
  if (*previous) freelocale(uselocale(*previous));
}

/* Puts this thread in the C locale for the rest of the enclosing block. */
#define CLocaleScope() \
  __attribute__((cleanup(CLocaleLeave), unused)) locale_t previous_locale_ = CLocaleEnter()

#endif
