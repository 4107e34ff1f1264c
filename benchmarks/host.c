/* Times an FMI 2 library from plain C: host LIBRARY GUID STEPS SET_POINT OUTPUTS.
   Each step sets six moving inputs, steps 60 s and reads the first 6 to 12 outputs. */
#define _POSIX_C_SOURCE 199309L
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "fmi2FunctionTypes.h"

#define FUNCTION(name) ((name##TYPE *)dlsym(library, #name))

int main(int count, char **arguments) {
    void *library = count == 6 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    if (!library) return 1;
    const int steps = atoi(arguments[3]), read = atoi(arguments[5]);
    const fmi2ValueReference in[] = {1, 2, 3, 4, 5, 6, 7};
    const fmi2ValueReference out[] = {101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112};
    fmi2Component c = FUNCTION(fmi2Instantiate)("timed", fmi2CoSimulation, arguments[2], "", NULL, 0, 0);
    fmi2SetRealTYPE *set = FUNCTION(fmi2SetReal);
    fmi2GetRealTYPE *get = FUNCTION(fmi2GetReal);
    fmi2DoStepTYPE *step = FUNCTION(fmi2DoStep);
    FUNCTION(fmi2EnterInitializationMode)(c);
    FUNCTION(fmi2ExitInitializationMode)(c);

    double (*inputs)[7] = malloc(steps * sizeof *inputs), outputs[12], cooling = 0;
    for (int i = 0; i < steps; i++) { /* the same as moving_inputs in speed.py */
        const double row[7] = {88 + 5 * sin(i / 50.), 29 + 2 * sin(i / 117.), 13 + sin(i / 33.),
                               2.5 + 0.5 * sin(i / 83.), 10 + sin(i / 71.), 4.8 + 0.4 * sin(i / 97.),
                               atof(arguments[4])};
        for (int j = 0; j < 7; j++) inputs[i][j] = row[j];
    }
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int i = 0; i < steps; i++) {
        if (set(c, in, 7, inputs[i]) || step(c, 60.0 * i, 60.0, 1) || get(c, out, read, outputs)) return 2;
        cooling += outputs[3];
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf("%.9g %.9g\n", end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec),
           cooling / steps);
    return 0;
}
