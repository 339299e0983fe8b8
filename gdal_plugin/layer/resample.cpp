#include "gdal_plugin/layer/resample.h"

#include <algorithm>

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/layer/masks.h"

namespace cht
{

namespace
{

/* A band, and the bands that become its overviews. */
struct Pyramid {
    GDALRasterBand *full;
    std::vector<GDALRasterBand *> levels;
};

} // namespace

static Pyramid pyramid_of(GDALDataset &source, const std::vector<GDALDataset *> &levels, int number,
                          bool of_mask)
{
    const auto pick = [&](GDALDataset *dataset) {
        GDALRasterBand *band = dataset->GetRasterBand(number);
        return of_mask ? band->GetMaskBand() : band;
    };
    Pyramid pyramid = {pick(&source), std::vector<GDALRasterBand *>(levels.size())};
    std::transform(levels.begin(), levels.end(), pyramid.levels.begin(), pick);
    return pyramid;
}

/* Going tile by tile through all bands suits the file best, but GDAL offers it for fewer cases. */
static bool can_go_together(const std::vector<Pyramid> &bands, const char *method)
{
    static const char *const methods[] = {"NEAREST", "NEAR",        "AVERAGE", "RMS",      "GAUSS",
                                          "CUBIC",   "CUBICSPLINE", "LANCZOS", "BILINEAR", nullptr};
    return CSLFindString(methods, method) >= 0 &&
           std::all_of(bands.begin(), bands.end(), [&](const Pyramid &band) {
               const GDALDataType type = band.full->GetRasterDataType();
               return type == band.levels[0]->GetRasterDataType() && !GDALDataTypeIsComplex(type) &&
                      (!band.full->GetColorTable() || STARTS_WITH_CI(method, "NEAR")) &&
                      band.full->GetMaskFlags() != 0;
           });
}

static CPLErr resample_together(const std::vector<Pyramid> &bands, const char *method,
                                [[maybe_unused]] CSLConstList options, void *scaled_progress)
{
    std::vector<GDALRasterBand *> full;
    std::vector<GDALRasterBand **> levels;
    for (const Pyramid &band : bands) {
        full.push_back(band.full);
        levels.push_back(const_cast<GDALRasterBand **>(band.levels.data()));
    }
    return GDALRegenerateOverviewsMultiBand(
        static_cast<int>(full.size()), full.data(), static_cast<int>(bands[0].levels.size()),
        levels.data(), method, GDALScaledProgress, scaled_progress CHT_AND_OPTIONS(options));
}

static CPLErr resample_alone(const Pyramid &band, const char *method, void *scaled_progress)
{
    std::vector<GDALRasterBandH> levels(band.levels.begin(), band.levels.end());
    return GDALRegenerateOverviews(band.full, static_cast<int>(levels.size()), levels.data(),
                                   method, GDALScaledProgress, scaled_progress);
}

CPLErr resample(GDALDataset &source, std::vector<GDALDataset *> levels, const char *method,
                CSLConstList options, GDALProgressFunc progress, void *progress_data)
{
    std::stable_sort(levels.begin(), levels.end(), [](GDALDataset *one, GDALDataset *other) {
        return one->GetRasterXSize() > other->GetRasterXSize();
    });
    /* Masks go first, since each level is computed from the one above, under its mask. */
    std::vector<Pyramid> alone, together;
    const bool is_shared = cht_has_shared_mask(GDALDataset::ToHandle(&source));
    for (int number = 1; number <= source.GetRasterCount(); number++) {
        if (is_shared ? number == 1 : cht_has_own_mask(source.GetRasterBand(number)))
            alone.push_back(pyramid_of(source, levels, number, true));
        together.push_back(pyramid_of(source, levels, number, false));
    }
    if (!can_go_together(together, method)) {
        alone.insert(alone.end(), together.begin(), together.end());
        together.clear();
    }
    const auto total = static_cast<double>(alone.size() + together.size());
    const auto share = [&](size_t first, size_t count) {
        return scale_progress(first / total, (first + count) / total, progress, progress_data);
    };
    for (size_t i = 0; i < alone.size(); i++)
        if (resample_alone(alone[i], method, share(i, 1).get()) != CE_None)
            return CE_Failure;
    if (together.empty())
        return CE_None;
    return resample_together(together, method, options, share(alone.size(), together.size()).get());
}

const char *default_resampling(GDALDataset &source)
{
    GDALRasterBand *band = source.GetRasterBand(1);
    const bool holds_classes =
        band->GetColorTable() || band->GetCategoryNames() || band->GetDefaultRAT();
    return holds_classes ? "NEAREST" : "AVERAGE";
}

} // namespace cht
