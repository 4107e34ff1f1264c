/* Loads an FMU's library, and calls it alike in all three FMI versions. */
#include <stdio.h>
#include <stdlib.h>

#include "fmi1Functions.h"
#include "fmi2FunctionTypes.h"
#include "fmi3FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose FreeLibrary
#else
#include <dlfcn.h>
#endif

#define EXPECT(condition)                                             \
    do {                                                              \
        if (!(condition)) {                                           \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition);   \
            exit(1);                                                  \
        }                                                             \
    } while (0)

typedef void (*Function)(void);

static int fmi, messages;
static void *library;

static Function find(const char *prefix, const char *name) {
    char symbol[99];
    snprintf(symbol, sizeof symbol, "%s%s", prefix, name);
    const Function function = (Function)dlsym(library, symbol);
    EXPECT(function);
    return function;
}

#define FMI1(name) ((fmi1##name##TYPE *)find("chiller_fmi", #name))
#define FMI2(name) ((fmi2##name##TYPE *)find("fmi2", #name))
#define FMI3(name) ((fmi3##name##TYPE *)find("fmi3", #name))

static void count_message(void) { messages++; }
static const Function LOGGER = count_message;

static void *instantiate(const char *name, const char *guid) {
    const fmi1CallbackFunctions first = {(fmi1CallbackLogger)LOGGER, calloc, free, NULL};
    const fmi2CallbackFunctions second = {(fmi2CallbackLogger)LOGGER, calloc, free, NULL, NULL};
    if (fmi == 1) return FMI1(InstantiateSlave)(name, guid, "", "", 0, 0, 0, first, 0);
    if (fmi == 2) return FMI2(Instantiate)(name, fmi2CoSimulation, guid, "", &second, 0, 0);
    return FMI3(InstantiateCoSimulation)(name, guid, "", 0, 0, 0, 0, NULL, 0, NULL,
                                         (fmi3LogMessageCallback)LOGGER, NULL);
}

/* These return 0 for OK. */

static int initialise(void *c) {
    if (fmi == 1) return FMI1(InitializeSlave)(c, 0, 0, 0);
    if (fmi == 2) return FMI2(EnterInitializationMode)(c) || FMI2(ExitInitializationMode)(c);
    return FMI3(EnterInitializationMode)(c, 0, 0, 0, 0, 0) || FMI3(ExitInitializationMode)(c);
}

static int set(void *c, const unsigned *references, size_t count, const double *values) {
    if (fmi == 1) return FMI1(SetReal)(c, references, count, values);
    if (fmi == 2) return FMI2(SetReal)(c, references, count, values);
    return FMI3(SetFloat64)(c, references, count, values, count);
}

static int get(void *c, const unsigned *references, size_t count, double *values) {
    if (fmi == 1) return FMI1(GetReal)(c, references, count, values);
    if (fmi == 2) return FMI2(GetReal)(c, references, count, values);
    return FMI3(GetFloat64)(c, references, count, values, count);
}

static int step(void *c, double time, double seconds) {
    bool event, terminate, early;
    if (fmi == 1) return FMI1(DoStep)(c, time, seconds, 1);
    if (fmi == 2) return FMI2(DoStep)(c, time, seconds, 1);
    return FMI3(DoStep)(c, time, seconds, 1, &event, &terminate, &early, &time);
}

static int terminate(void *c) {
    if (fmi == 1) return FMI1(TerminateSlave)(c);
    if (fmi == 2) return FMI2(Terminate)(c);
    return FMI3(Terminate)(c);
}

static void release(void *c) {
    (fmi == 1 ? FMI1(FreeSlaveInstance) : fmi == 2 ? FMI2(FreeInstance) : FMI3(FreeInstance))(c);
}

enum { INPUTS = 9, MOST_OUTPUTS = 99 };
static unsigned inputs[INPUTS], outputs[MOST_OUTPUTS];
static size_t output_count;

/* The arguments are: library, FMI version, GUID, first input, first output, number of outputs. */
static void load(char **arguments) {
    library = dlopen(arguments[1], RTLD_NOW);
    EXPECT(library);
    fmi = atoi(arguments[2]);
    output_count = (size_t)atoi(arguments[6]);
    for (int i = 0; i < INPUTS; i++) inputs[i] = (unsigned)(atoi(arguments[4]) + i);
    for (int i = 0; i < MOST_OUTPUTS; i++) outputs[i] = (unsigned)(atoi(arguments[5]) + i);
}
