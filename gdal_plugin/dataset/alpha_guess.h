/*
 * Many tools create four bands of bytes and count on the fourth being alpha, as it is in GeoTIFF.
 * But it may as well be infrared. The two look different: alpha is either 0 or one level of
 * opacity, and takes other values only along the edges between those.
 */
#ifndef CHT_PLUGIN_DATASET_ALPHA_GUESS_H
#define CHT_PLUGIN_DATASET_ALPHA_GUESS_H

#include <map>
#include <mutex>

#include "gdal_plugin/common/core.h"

namespace cht
{

/* Any thread may call it, because any may evict a block of GDAL's cache. */
class AlphaGuess
{
public:
    static constexpr int BAND = 4;
    enum class Verdict {
        ALPHA,
        DATA,
        BLANK
    };

    void start();
    void stop();
    bool is_running() const;

    /* Takes in a tile as it is written, in place of what that held before. */
    void note(int band, cht_rect window, cht_plane pixels);
    Verdict verdict(uint64_t pixel_count) const;

private:
    struct Tally {
        uint8_t top;              /* the largest value */
        uint64_t at_top, visible; /* pixels of that value, and of any but 0 */
        uint64_t edges;           /* pairs of neighbours of which just one is 0 */
    };

    static Tally tally(cht_rect window, cht_plane pixels);
    Tally total() const;

    mutable std::mutex m_lock;
    bool m_is_running = false, m_colours_vary = false;
    std::map<std::pair<uint32_t, uint32_t>, Tally> m_tiles;
};

} // namespace cht

#endif
