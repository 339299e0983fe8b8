/* Computing overviews with GDAL's resamplers, which only its C++ interface offers for all bands. */
#ifndef CHT_PLUGIN_LAYER_RESAMPLE_H
#define CHT_PLUGIN_LAYER_RESAMPLE_H

#include <gdal_priv.h>
#include <memory>
#include <vector>

namespace cht
{

/* The data for GDALScaledProgress(). */
inline auto scale_progress(double from, double to, GDALProgressFunc progress, void *progress_data)
{
    return std::unique_ptr<void, decltype(&GDALDestroyScaledProgress)>(
        GDALCreateScaledProgress(from, to, progress, progress_data), GDALDestroyScaledProgress);
}

/* Fills the bands of each level, and their masks where the source has masks of its own. */
CPLErr resample(GDALDataset &source, std::vector<GDALDataset *> levels, const char *method,
                CSLConstList options, GDALProgressFunc progress, void *progress_data);

/* One that invents no class, where pixels are classes. */
const char *default_resampling(GDALDataset &source);

} // namespace cht

#endif
