#include "matcher/align/hit_map.h"

cht_homography cht_hit_map(const cht_hit *hit, bool has_free_pose, double width, double height)
{
    bool is_upright = hit->orientation % 2 == 0;
    cht_homography shape = has_free_pose
                               ? cht_similarity(false, hit->angle, hit->scale)
                               : cht_affine(hit->width / (is_upright ? width : height), 0, 0, 0,
                                            hit->height / (is_upright ? height : width), 0);
    shape = cht_compose(cht_orientation_map(hit->orientation, width, height), shape);
    cht_xy centre = cht_map_point(&shape, (cht_xy){width / 2, height / 2});
    return cht_compose(shape, cht_zoom(1, (double)hit->x + hit->width / 2.0 - centre.x,
                                       (double)hit->y + hit->height / 2.0 - centre.y));
}

uint64_t cht_hit_pixels_in(const cht_hit *hit, const cht_homography *map, uint32_t width,
                           uint32_t height, cht_rect area)
{
    if (map)
        return cht_pixels_landing_in(map, width, height, area);
    cht_rect inside =
        cht_rect_between(area, hit->x, hit->y, hit->x + hit->width, hit->y + hit->height);
    return (uint64_t)((double)width * height * (double)cht_rect_area(inside) /
                          ((double)hit->width * hit->height) +
                      0.5);
}
