/* Marking the fourth band of a new file as alpha, where nobody has said what it is. */
#include "gdal_plugin/dataset/image.h"

namespace cht
{

void ImageDataset::guess_alpha()
{
    m_alpha_guess.start();
}

CPLErr ImageBand::IWriteBlock(int column, int row, void *pixels)
{
    const cht_rect tile = {static_cast<uint32_t>(column), static_cast<uint32_t>(row), 1, 1};
    m_image.m_alpha_guess.note(nBand, cht_window_of_tiles(&m_image.shape(), tile),
                               {static_cast<uint8_t *>(pixels), static_cast<size_t>(nBlockXSize)});
    return LayerBand::IWriteBlock(column, row, pixels);
}

/* A band that was given a name, or bands that are no longer a picture's, have been spoken for. */
static bool is_unnamed_beside_colours(GDALDataset &image)
{
    for (int index = 0; index < 3; index++)
        if (image.GetRasterBand(index + 1)->GetColorInterpretation() != GCI_RedBand + index)
            return false;
    const char *name = image.GetRasterBand(AlphaGuess::BAND)->GetDescription();
    return !name[0] || EQUAL(name, "alpha");
}

/* At each commit, since later pixels may overturn it. */
CPLErr ImageDataset::apply_alpha_guess(bool at_closing)
{
    if (!m_alpha_guess.is_running())
        return CE_None;
    const auto verdict = is_unnamed_beside_colours(*this)
                             ? m_alpha_guess.verdict(uint64_t{shape().width} * shape().height)
                             : AlphaGuess::Verdict::DATA;
    if (at_closing && verdict == AlphaGuess::Verdict::BLANK)
        ReportError(CE_Warning, CPLE_AppDefined,
                    "The raster is blank, so band 4 is not taken for alpha. The creation option "
                    "ALPHA=YES or NO says whether it is");
    const bool is_alpha = verdict == AlphaGuess::Verdict::ALPHA;
    if (is_alpha == (GetRasterBand(AlphaGuess::BAND)->GetColorInterpretation() == GCI_AlphaBand))
        return CE_None;
    const uint32_t alpha = GCI_AlphaBand;
    note_change();
    return cht_records_set(cht_metadata_of(m_metadata.get(), AlphaGuess::BAND), &cht_property_role,
                           "", is_alpha ? &alpha : nullptr)
               ? CE_None
               : CE_Failure;
}

} // namespace cht
