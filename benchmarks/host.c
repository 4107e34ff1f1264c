/* Times an FMI 2 library from plain C: host LIBRARY GUID INPUTS STEPS OUTPUTS TOLERANCE.
   INPUTS is a file of seven doubles a step. Each step sets them, steps 60 s and reads the first
   6 to 12 outputs. A tolerance of 0 is none. */
#define _POSIX_C_SOURCE 199309L
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "fmi2FunctionTypes.h"

#define FUNCTION(name) ((name##TYPE *)dlsym(library, #name))

int main(int count, char **arguments) {
    void *library = count == 7 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    if (!library) return 1;
    const size_t steps = (size_t)atoi(arguments[4]), read = (size_t)atoi(arguments[5]);
    const double tolerance = atof(arguments[6]);
    const fmi2ValueReference in[] = {1, 2, 3, 4, 5, 6, 7};
    const fmi2ValueReference out[] = {101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112};
    double (*inputs)[7] = malloc(steps * sizeof *inputs), outputs[12], cooling = 0;
    if (fread(inputs, sizeof *inputs, steps, fopen(arguments[3], "rb")) != steps) return 1;

    fmi2Component c = FUNCTION(fmi2Instantiate)("timed", fmi2CoSimulation, arguments[2], "", NULL, 0, 0);
    fmi2SetRealTYPE *set = FUNCTION(fmi2SetReal);
    fmi2GetRealTYPE *get = FUNCTION(fmi2GetReal);
    fmi2DoStepTYPE *step = FUNCTION(fmi2DoStep);
    FUNCTION(fmi2SetupExperiment)(c, tolerance > 0, tolerance, 0, 0, 0);
    FUNCTION(fmi2EnterInitializationMode)(c);
    FUNCTION(fmi2ExitInitializationMode)(c);

    struct timespec start, end; /* the process's own time, which other work disturbs less */
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &start);
    for (size_t i = 0; i < steps; i++) {
        if (set(c, in, 7, inputs[i]) || step(c, 60.0 * i, 60.0, 1) || get(c, out, read, outputs)) return 2;
        cooling += outputs[3];
    }
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &end);
    printf("%.9g %.9g\n", end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec),
           cooling / steps);
    return 0;
}
