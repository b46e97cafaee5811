/** The names that an array may have, so that its source compiles as C and as C++, on an AVR too. */
import { invalid } from '../errors.js';
import { option } from '../messages.js';

/** Up to C23 and C++26, with GNU's. */
const KEYWORDS = `alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t
  class co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue contract_assert
  decltype default delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline
  int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public register
  reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct switch template
  this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using virtual void
  volatile wchar_t while xor xor_eq _Alignas _Alignof _Atomic _BitInt _Bool _Complex _Countof _Generic _Imaginary
  _Noreturn _Pragma _Static_assert _Thread_local _Accum _Fract _Sat`;
/** What compilers define unasked, and what the source itself uses or includes. */
const DEFINED = `main std linux unix i386 mips AVR WIN32 WIN64 WINNT _WIN32 _WIN64 _LP64 _GNU_SOURCE _STDC_PREDEF_H NULL offsetof PROGMEM PSTR memcpy_PF
  LOWTREE_PROGMEM LOWTREE_IMAGE_ATTRIBUTE`;
/** The types and limits of stdint.h and stddef.h, and the AVR's readers of program memory. */
const FROM_HEADERS = /^((u?int\w*|size|ptrdiff)_t|U?INT\w*_(MIN|MAX)|SIZE_MAX|pgm_\w+)$/;
/** Compilers' own types and macros. Other names with two underscores are reserved too, but do compile. */
const OF_COMPILERS =
  /^(_(Float|Decimal)\d+x?|__(\w+__|[A-Z]\w*|(builtin|has|is|cpp|atomic|transaction)_\w+|(u?int|b?float|bf|fp)\d+(_t)?))$/;
/** What else they know with two underscores before it, besides the keywords. */
const AFTER_UNDERSCORES = `attribute auto_type complex cplusplus declspec flash imag real memx null thread underlying_type
  amd64 x86_64 k8`;

export function requireArrayName(name: string): void {
  const refuse = (problem: string): never => {
    throw invalid(`"${name}" is ${problem}; give ${option('symbol')} another name, such as words_image`);
  };
  const isAmong = (names: string, word: string = name): boolean => names.split(/\s+/).includes(word);
  if (!/^[A-Za-z_]\w*$/.test(name)) refuse('not a C identifier');
  if (isAmong(KEYWORDS)) refuse('a keyword of C or C++');
  if (
    isAmong(DEFINED) ||
    FROM_HEADERS.test(name) ||
    OF_COMPILERS.test(name) ||
    (name.startsWith('__') && isAmong(`${KEYWORDS} ${DEFINED} ${AFTER_UNDERSCORES}`, name.slice(2)))
  )
    refuse('reserved in C or C++');
}
