#include "gdal_plugin/export/hit_transform.h"

#include "matcher/align/hit_map.h"
#include "matcher/kinds/kinds.h"

cht_homography cht_hit_transform(const cht_named_hit *named, const cht_search_options *options)
{
    if (named->map)
        return *named->map;
    return cht_hit_map(named->hit, cht_kind_of(options)->has_free_pose,
                       named->template_input->width, named->template_input->height);
}
