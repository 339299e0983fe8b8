/*
 * For each motion, RANSAC looks for the ties that agree, and reweighted least squares polishes the
 * map. The motions then compete by the sum of log(r^2 + floor^2) over the ties' errors r, which a
 * wrong tie cannot dominate, plus a price for each parameter.
 */
#include "matcher/align/tie_fit.h"

#include <math.h>

#define MAX_PARAMETERS 8
/* On noise a parameter lowers the sum by about 1. */
#define PARAMETER_PRICE 3
/* Errors below this share of the tolerance are all as good. */
#define ERROR_FLOOR 0.06
/* With this share of the ties agreeing already, random samples would find nothing better. */
#define SETTLED_SHARE 0.85

static const struct {
    unsigned parameters, least_agreeing, samples;
} MOTIONS[] = {{2, 1, 16}, {4, 3, 48}, {6, 7, 64}, {8, 12, 64}};

typedef struct normal_equations {
    double rows[MAX_PARAMETERS][MAX_PARAMETERS + 1];
    unsigned size;
} normal_equations;

/* `terms` has the parameters' factors, and last the value that their sum should have. */
static void add_equation(normal_equations *system, const double terms[MAX_PARAMETERS + 1],
                         double weight)
{
    for (unsigned row = 0; row < system->size; row++) {
        double factor = weight * terms[row];
        for (unsigned column = row; factor != 0 && column <= MAX_PARAMETERS; column++)
            system->rows[row][column] += factor * terms[column];
    }
}

/* Gaussian elimination on the upper triangle; a positive definite matrix needs no pivoting. */
static bool solve(normal_equations *system, double *solution)
{
    double(*m)[MAX_PARAMETERS + 1] = system->rows;
    for (unsigned pivot = 0; pivot < system->size; pivot++) {
        if (!(m[pivot][pivot] > 1e-9 * m[0][0]))
            return false;
        for (unsigned row = pivot + 1; row < system->size; row++) {
            double factor = m[pivot][row] / m[pivot][pivot];
            for (unsigned column = row; column <= MAX_PARAMETERS; column++)
                m[row][column] -= factor * m[pivot][column];
        }
    }
    for (unsigned row = system->size; row-- > 0;) {
        double rest = m[row][MAX_PARAMETERS];
        for (unsigned column = row + 1; column < system->size; column++)
            rest -= m[row][column] * solution[column];
        solution[row] = rest / m[row][row];
    }
    return true;
}

/*
 * The parameters are a shift, a change of scale and angle, two shears and two tilts. So a simpler
 * motion is the same equations with the later parameters left at 0.
 */
static bool fit_weighted(const cht_tie *ties, const double *weights, size_t count,
                         cht_motion motion, cht_homography *map)
{
    normal_equations system = {.size = MOTIONS[motion].parameters};
    for (size_t i = 0; i < count; i++) {
        double x = ties[i].from.x, y = ties[i].from.y, u = ties[i].to.x, v = ties[i].to.y,
               weight = weights ? weights[i] : 1;
        add_equation(&system, (double[]){1, 0, x, y, x, y, -x * u, -y * u, u - x}, weight);
        add_equation(&system, (double[]){0, 1, y, -x, -y, x, -x * v, -y * v, v - y}, weight);
    }
    double p[MAX_PARAMETERS] = {0};
    if (!solve(&system, p))
        return false;
    *map = (cht_homography){{{1 + p[2] + p[4], p[3] + p[5], p[0]},
                             {p[5] - p[3], 1 + p[2] - p[4], p[1]},
                             {p[6], p[7], 1}}};
    return true;
}

/* Ties about (0, 0) and of about unit size, for well conditioned equations. */
typedef struct problem {
    cht_tie ties[CHT_MAX_TIES];
    size_t count;
    cht_homography before, after; /* lead into those coordinates, and out of them */
    double squared_tolerance;
} problem;

static void normalise(problem *task, const cht_tie *ties, size_t count, cht_homography base,
                      double tolerance)
{
    CHT_ASSERT(count >= 1 && count <= CHT_MAX_TIES);
    cht_xy from = {0, 0}, to = {0, 0};
    double share = 1 / (double)count, spread = 0;
    for (size_t i = 0; i < count; i++) {
        cht_xy moved = task->ties[i].from = cht_map_point(&base, ties[i].from);
        from = (cht_xy){from.x + share * moved.x, from.y + share * moved.y};
        to = (cht_xy){to.x + share * ties[i].to.x, to.y + share * ties[i].to.y};
    }
    for (size_t i = 0; i < count; i++)
        spread += share * cht_squared_distance(task->ties[i].from, from);
    double unit = exp2(ilogb(sqrt(spread) + tolerance));
    for (size_t i = 0; i < count; i++)
        task->ties[i] = (cht_tie){
            {(task->ties[i].from.x - from.x) / unit, (task->ties[i].from.y - from.y) / unit},
            {(ties[i].to.x - to.x) / unit, (ties[i].to.y - to.y) / unit}};
    task->count = count;
    task->before = cht_compose(base, cht_zoom(1 / unit, -from.x / unit, -from.y / unit));
    task->after = cht_zoom(unit, to.x, to.y);
    task->squared_tolerance = tolerance * tolerance / (unit * unit);
}

bool cht_fit_ties(const cht_tie *ties, size_t count, cht_motion motion, cht_homography *map)
{
    problem task;
    normalise(&task, ties, count, cht_zoom(1, 0, 0), 1);
    if (!fit_weighted(task.ties, NULL, count, motion, map))
        return false;
    *map = cht_compose(cht_compose(task.before, *map), task.after);
    return true;
}

/* In squared tolerances. */
static double error_of(const problem *task, const cht_homography *map, size_t tie)
{
    return cht_squared_distance(cht_map_point(map, task->ties[tie].from), task->ties[tie].to) /
           task->squared_tolerance;
}

static size_t count_agreeing(const problem *task, const cht_homography *map)
{
    size_t count = 0;
    for (size_t i = 0; i < task->count; i++)
        count += error_of(task, map, i) <= 1;
    return count;
}

/* A wider tolerance at first lets the map grow to ties that a simpler one missed. */
static cht_tie_fit polish(const problem *task, cht_motion motion, cht_homography map)
{
    static const double LIMITS[] = {4, 2, 1};
    for (size_t round = 0; round < CHT_COUNT_OF(LIMITS); round++) {
        double weights[CHT_MAX_TIES];
        for (size_t i = 0; i < task->count; i++) {
            double error = error_of(task, &map, i) / LIMITS[round];
            weights[i] = error <= 1 ? 1 / (1 + 16 * error) : 0;
        }
        fit_weighted(task->ties, weights, task->count, motion, &map);
    }
    return (cht_tie_fit){map, count_agreeing(task, &map)};
}

static cht_tie_fit best_sample(const problem *task, cht_motion motion)
{
    cht_tie_fit best = {cht_zoom(1, 0, 0), 0};
    uint64_t random = 1;
    for (unsigned tries = 0; tries < MOTIONS[motion].samples &&
                             (double)best.agreeing < SETTLED_SHARE * (double)task->count;
         tries++) {
        cht_tie sample[MAX_PARAMETERS / 2];
        for (unsigned i = 0; i < MOTIONS[motion].parameters / 2; i++) {
            random = random * 6364136223846793005u + 1442695040888963407u;
            sample[i] = task->ties[(random >> 32) * task->count >> 32];
        }
        cht_tie_fit fit;
        if (fit_weighted(sample, NULL, MOTIONS[motion].parameters / 2, motion, &fit.map) &&
            (fit.agreeing = count_agreeing(task, &fit.map)) > best.agreeing)
            best = fit;
    }
    return best;
}

static double cost_of(const problem *task, cht_motion motion, const cht_homography *map)
{
    double cost = PARAMETER_PRICE * MOTIONS[motion].parameters;
    for (size_t i = 0; i < task->count; i++)
        cost += log(fmin(error_of(task, map, i), 1) + ERROR_FLOOR * ERROR_FLOOR);
    return cost;
}

cht_tie_fit cht_fit_ties_robustly(const cht_tie *ties, size_t count, cht_homography base,
                                  cht_motion simplest, double tolerance)
{
    problem task;
    normalise(&task, ties, count, base, tolerance);
    cht_tie_fit last = {cht_zoom(1, 0, 0), 0}, best = last;
    double least_cost = INFINITY, perfect = (double)count * log(ERROR_FLOOR * ERROR_FLOOR);
    for (cht_motion motion = simplest; motion <= CHT_MOTION_PROJECTIVE; motion++) {
        if (count < MOTIONS[motion].least_agreeing ||
            perfect + PARAMETER_PRICE * MOTIONS[motion].parameters >= least_cost)
            break;
        last = polish(&task, motion, last.map);
        cht_tie_fit sampled = (double)last.agreeing < SETTLED_SHARE * (double)count
                                  ? best_sample(&task, motion)
                                  : last;
        if (sampled.agreeing > last.agreeing)
            last = polish(&task, motion, sampled.map);
        double cost = cost_of(&task, motion, &last.map);
        if (last.agreeing >= MOTIONS[motion].least_agreeing && cost < least_cost) {
            least_cost = cost;
            best = last;
        }
    }
    best.map = cht_compose(cht_compose(task.before, best.map), task.after);
    return best;
}
