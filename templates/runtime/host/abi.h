/* All that Python sees of a module. Each entry header defines aegen_call and its arrays. */
#ifndef AE_HOST_ABI_H
#define AE_HOST_ABI_H

typedef struct {
    long steps;
    long origin; /* the number of step 0, for a model that reads the time */
    long first;  /* the first step that gets a record */
    long window; /* steps for which a time-varying input keeps its own generator */
    int blocks;  /* of the error's zonotope */
    int rings;
    int cells; /* of a paving, along each axis */
    int precondition;
    int sets;      /* 0 records none, 1 the outer set, 2 the inner ones too */
    int raw;       /* whether to record the ends of empty intervals, instead of NaN */
    int *assigned; /* see ae_options */
    long slots;    /* cells of a task that are those of one input at one step */
    long timed;    /* the length of slot_of */
    int *slot_of;  /* for each step, then each time-varying input: its slot, or -1 if it is whole */
    int *cancel;   /* null, or a flag that another thread may raise */
    long *step;    /* null, or where each run notes its step, for another thread to read */
    int parts;     /* steps into which each period of a flow is divided: a power of two */
    int slices;    /* values that a flow's traced input takes in a step, likewise */
    int shadow[2]; /* two rows of the last form to record; see shadow.h */
    long shadow_drivers, shadow_errors; /* room for its generators, or 0 for no such record */
    const double *networks;             /* null, or the weights; see network/layout.h */
    long most_tries, quiet;
    double accuracy, roughness, sag; /* see ae_pacing for these five */
} aegen_job;

enum { AEGEN_NO_MEMORY = -1, AEGEN_BAD_ARITHMETIC = -2 };

/* For each of `count` tasks, `ranges` has four doubles per input, as ae_range_set takes them, and
 * `endings` gets seven: the last certified step, the status, culprit and range of ae_fault, and
 * for a flow the moves and rounds of ae_pace.
 * Returns how many tasks stopped early, or one of the two failures above. */
long aegen_call(const aegen_job *job, long count, const double *ranges, const double *extra,
                double *results, double *endings);

/* An estimate of the model's floating-point operations in one step. */
double aegen_operations(void);

#endif
