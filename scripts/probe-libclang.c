/* Usage: probe LIBRARY HEADER [FLAG...]
 * Loads LIBRARY as libclang and has it read HEADER, as bindgen will. Prints why that fails.
 * The declarations are written out, since the build needs no clang-c/Index.h either. */
#include <dlfcn.h>
#include <stdio.h>

struct text {
  const void *data;
  unsigned flags;
};

enum { SEVERITY_ERROR = 3 };

int main(int count, char **args) {
  void *library = dlopen(args[1], RTLD_LAZY);
  if (!library) return printf("%s does not load: %s\n", args[1], dlerror()), 1;

#define LOAD(result, name, ...)                                                  \
  result (*name)(__VA_ARGS__) = (result(*)(__VA_ARGS__))dlsym(library, #name); \
  if (!name) return printf("%s is not libclang 9 or later: it has no " #name "\n", args[1]), 1

  /* bindgen needs version 9, which added this function. */
  LOAD(unsigned, clang_Cursor_isAnonymousRecordDecl, void);
  LOAD(void *, clang_createIndex, int, int);
  LOAD(void *, clang_parseTranslationUnit, void *, char *, char **, int, void *, unsigned, unsigned);
  LOAD(unsigned, clang_getNumDiagnostics, void *);
  LOAD(void *, clang_getDiagnostic, void *, unsigned);
  LOAD(int, clang_getDiagnosticSeverity, void *);
  LOAD(struct text, clang_getDiagnosticSpelling, void *);
  LOAD(const char *, clang_getCString, struct text);

  void *unit = clang_parseTranslationUnit(clang_createIndex(0, 0), args[2], args + 3, count - 3, 0, 0, 0);
  if (!unit) return printf("%s cannot read a C header\n", args[1]), 1;
  for (unsigned each = 0; each < clang_getNumDiagnostics(unit); each++) {
    void *diagnostic = clang_getDiagnostic(unit, each);
    if (clang_getDiagnosticSeverity(diagnostic) < SEVERITY_ERROR) continue;
    const char *problem = clang_getCString(clang_getDiagnosticSpelling(diagnostic));
    return printf("%s cannot read a C header: %s\n", args[1], problem), 1;
  }
  return 0;
}
