#include "matcher/library/map.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "driver/base/error.h"
#include "matcher/library/items.h"

#define AFFINE_TERMS 3
/* Of a pivot, for each point. The terms are about 1, so anything less is rounding. */
#define LEAST_PIVOT 1e-12
#define MAX_NEWTON_STEPS 50
#define RPC_PIXEL_ERROR 1e-6
#define DERIVATIVE_STEP 1e-6

static void find_terms(const cht_map *map, double pixel, double line, double terms[CHT_MAP_TERMS])
{
    double x = (pixel - map->origin[0]) / map->unit[0], y = (line - map->origin[1]) / map->unit[1];
    memcpy(terms, (double[]){1, x, y, x * x, x * y, y * y}, CHT_MAP_TERMS * sizeof *terms);
}

static double dot(const double *a, const double *b, unsigned count)
{
    double sum = 0;
    for (unsigned i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void centre_on(cht_map *map, const cht_control_points *list)
{
    for (uint32_t i = 0; i < list->count; i++) {
        map->origin[0] += list->points[i].pixel / list->count;
        map->origin[1] += list->points[i].line / list->count;
    }
    for (uint32_t i = 0; i < list->count; i++) {
        map->unit[0] = fmax(map->unit[0], fabs(list->points[i].pixel - map->origin[0]));
        map->unit[1] = fmax(map->unit[1], fabs(list->points[i].line - map->origin[1]));
    }
}

/* The normal equations, with the sides for x and y after the matrix, which needs no pivoting. */
static bool fit_polynomial(cht_map *map, const cht_control_points *list, unsigned count)
{
    double rows[CHT_MAP_TERMS][CHT_MAP_TERMS + 2] = {{0}};
    for (const cht_control_point *point = list->points; point < list->points + list->count;
         point++) {
        double terms[CHT_MAP_TERMS + 2] = {[CHT_MAP_TERMS] = point->x, point->y};
        find_terms(map, point->pixel, point->line, terms);
        for (unsigned row = 0; row < count; row++)
            for (unsigned column = 0; column < CHT_COUNT_OF(terms); column++)
                rows[row][column] += terms[row] * terms[column];
    }
    for (unsigned pivot = 0; pivot < count; pivot++) {
        if (!(rows[pivot][pivot] > LEAST_PIVOT * list->count))
            return false;
        for (unsigned row = 0; row < count; row++) {
            double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
            for (unsigned column = 0; column < CHT_COUNT_OF(rows[0]); column++)
                rows[row][column] -= factor * rows[pivot][column];
        }
    }
    for (unsigned axis = 0; axis < 2; axis++)
        for (unsigned row = 0; row < count; row++)
            map->coefficients[axis][row] = rows[row][CHT_MAP_TERMS + axis] / rows[row][row];
    return true;
}

/* Two points are taken as corners of a grid that is north up. */
static bool fit_pair(cht_map *map, const cht_control_point *a, const cht_control_point *b)
{
    map->coefficients[0][0] = (a->x + b->x) / 2;
    map->coefficients[0][1] = (b->x - a->x) / (b->pixel - a->pixel) * map->unit[0];
    map->coefficients[1][0] = (a->y + b->y) / 2;
    map->coefficients[1][2] = (b->y - a->y) / (b->line - a->line) * map->unit[1];
    return a->pixel != b->pixel && a->line != b->line;
}

/* As gdalwarp: of the second order if there are points enough, and otherwise of the first. */
static bool fit_points(cht_map *map, const cht_control_points *list)
{
    centre_on(map, list);
    if (list->count == 2)
        return fit_pair(map, &list->points[0], &list->points[1]);
    return (list->count >= CHT_MAP_TERMS && fit_polynomial(map, list, CHT_MAP_TERMS)) ||
           fit_polynomial(map, list, AFFINE_TERMS);
}

static bool read_item(const char *const *entries, const char *axis, const char *part,
                      double *numbers, size_t count)
{
    char name[32];
    snprintf(name, sizeof name, "%s_%s", axis, part);
    return cht_item_numbers(cht_item_text(entries, name), numbers, count);
}

static bool read_rpcs(cht_map *map, const char *const *entries)
{
    static const char *const image[] = {"SAMP", "LINE"}, *const ground[] = {"LONG", "LAT"};
    for (unsigned i = 0; i < 2; i++) {
        cht_rpc_axis *axis = &map->rpc[i];
        if (!read_item(entries, image[i], "OFF", &axis->offset, 1) ||
            !read_item(entries, image[i], "SCALE", &axis->scale, 1) ||
            !read_item(entries, image[i], "NUM_COEFF", axis->numerator, CHT_RPC_TERMS) ||
            !read_item(entries, image[i], "DEN_COEFF", axis->denominator, CHT_RPC_TERMS) ||
            !read_item(entries, ground[i], "OFF", &map->origin[i], 1) ||
            !read_item(entries, ground[i], "SCALE", &map->unit[i], 1))
            return false;
    }
    return true;
}

static bool is_identity(const double *grid)
{
    return grid[0] == 0 && grid[1] == 1 && grid[2] == 0 && grid[3] == 0 && grid[4] == 0 &&
           grid[5] == 1;
}

cht_status cht_map_load(cht_file *file, cht_map *map, cht_error *error)
{
    const void *grid, *found;
    const char *const *rpcs;
    CHT_TRY(cht_get(file, CHT_ALL_BANDS, CHT_KEY_GEOTRANSFORM, &grid, error));
    *map = (cht_map){.kind = grid ? CHT_MAP_GEOTRANSFORM : CHT_MAP_NONE, .geotransform = grid};
    if (grid && !is_identity(grid))
        return CHT_OK;
    CHT_TRY(cht_get(file, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS, &found, error));
    CHT_TRY(cht_get_domain(file, CHT_ALL_BANDS, "RPC", &rpcs, error));
    const cht_control_points *list = found;
    if (list && list->count > 0)
        map->kind = fit_points(map, list) ? CHT_MAP_POLYNOMIAL : CHT_MAP_NONE;
    else if (rpcs && rpcs[0])
        map->kind = read_rpcs(map, rpcs) ? CHT_MAP_RPC : CHT_MAP_NONE;
    return CHT_OK;
}

/* On level ground at the model's middle height, where the terms with a height are 0. */
static double project(const cht_rpc_axis *axis, double x, double y)
{
    const double terms[CHT_RPC_TERMS] = {1,
                                         x,
                                         y,
                                         [4] = x * y,
                                         [7] = x * x,
                                         y * y,
                                         [11] = x * x * x,
                                         x * y * y,
                                         [14] = x * x * y,
                                         y * y * y};
    double ratio =
        dot(axis->numerator, terms, CHT_RPC_TERMS) / dot(axis->denominator, terms, CHT_RPC_TERMS);
    return ratio * axis->scale + axis->offset + 0.5; /* RPCs count from a pixel's centre */
}

/* By Newton's method, from the middle of the scene. */
static void invert_rpcs(const cht_map *map, const double pixel[2], double place[2])
{
    double x = 0, y = 0, miss[2], by_x[2], by_y[2];
    for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
        for (unsigned i = 0; i < 2; i++) {
            double here = project(&map->rpc[i], x, y);
            miss[i] = pixel[i] - here;
            by_x[i] = (project(&map->rpc[i], x + DERIVATIVE_STEP, y) - here) / DERIVATIVE_STEP;
            by_y[i] = (project(&map->rpc[i], x, y + DERIVATIVE_STEP) - here) / DERIVATIVE_STEP;
        }
        if (fabs(miss[0]) + fabs(miss[1]) < RPC_PIXEL_ERROR) {
            place[0] = map->origin[0] + x * map->unit[0];
            place[1] = map->origin[1] + y * map->unit[1];
            return;
        }
        double determinant = by_x[0] * by_y[1] - by_x[1] * by_y[0];
        x += (miss[0] * by_y[1] - miss[1] * by_y[0]) / determinant;
        y += (miss[1] * by_x[0] - miss[0] * by_x[1]) / determinant;
    }
}

void cht_map_apply(const cht_map *map, const double pixel[2], double place[2])
{
    place[0] = place[1] = NAN;
    if (map->kind == CHT_MAP_GEOTRANSFORM) {
        const double *grid = map->geotransform;
        place[0] = grid[0] + pixel[0] * grid[1] + pixel[1] * grid[2];
        place[1] = grid[3] + pixel[0] * grid[4] + pixel[1] * grid[5];
    } else if (map->kind == CHT_MAP_POLYNOMIAL) {
        double terms[CHT_MAP_TERMS];
        find_terms(map, pixel[0], pixel[1], terms);
        place[0] = dot(map->coefficients[0], terms, CHT_MAP_TERMS);
        place[1] = dot(map->coefficients[1], terms, CHT_MAP_TERMS);
    } else if (map->kind == CHT_MAP_RPC) {
        invert_rpcs(map, pixel, place);
    }
}
