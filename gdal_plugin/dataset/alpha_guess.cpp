#include "gdal_plugin/dataset/alpha_guess.h"

#include <algorithm>
#include <cstring>

namespace cht
{

constexpr uint64_t WIDEST_SOFT_EDGE = 16;
/* A band whose values are all lower is more likely to hold classes or flags. */
constexpr uint8_t LEAST_OPACITY = 32;

void AlphaGuess::start()
{
    const std::lock_guard<std::mutex> guard(m_lock);
    m_is_running = true;
}

void AlphaGuess::stop()
{
    const std::lock_guard<std::mutex> guard(m_lock);
    m_is_running = false;
    m_tiles.clear();
}

bool AlphaGuess::is_running() const
{
    const std::lock_guard<std::mutex> guard(m_lock);
    return m_is_running;
}

static bool varies(cht_rect window, cht_plane pixels)
{
    for (size_t y = 1; y < window.height; y++)
        if (memcmp(pixels.data, pixels.data + y * pixels.stride, window.width) != 0)
            return true;
    return memcmp(pixels.data, pixels.data + 1, window.width - 1) != 0;
}

AlphaGuess::Tally AlphaGuess::tally(cht_rect window, cht_plane pixels)
{
    uint8_t top = 0;
    for (size_t y = 0; y < window.height; y++)
        for (size_t x = 0; x < window.width; x++)
            top = std::max(top, pixels.data[y * pixels.stride + x]);
    uint32_t at_top = 0, visible = 0, edges = 0;
    for (size_t y = 0; top > 0 && y < window.height; y++) {
        const uint8_t *row = pixels.data + y * pixels.stride;
        const uint8_t *above = y > 0 ? row - pixels.stride : row;
        for (size_t x = 0; x < window.width; x++) {
            at_top += row[x] == top;
            visible += row[x] != 0;
            edges += (row[x] == 0) != (above[x] == 0);
        }
        for (size_t x = 1; x < window.width; x++)
            edges += (row[x] == 0) != (row[x - 1] == 0);
    }
    return {top, at_top, visible, edges};
}

void AlphaGuess::note(int band, cht_rect window, cht_plane pixels)
{
    const std::lock_guard<std::mutex> guard(m_lock);
    if (m_is_running && band == BAND)
        m_tiles[{window.x, window.y}] = tally(window, pixels);
    else if (m_is_running && !m_colours_vary)
        m_colours_vary = varies(window, pixels);
}

AlphaGuess::Tally AlphaGuess::total() const
{
    Tally sum = {};
    for (const auto &tile : m_tiles)
        sum.top = std::max(sum.top, tile.second.top);
    for (const auto &tile : m_tiles) {
        sum.at_top += tile.second.top == sum.top ? tile.second.at_top : 0;
        sum.visible += tile.second.visible;
        sum.edges += tile.second.edges;
    }
    return sum;
}

AlphaGuess::Verdict AlphaGuess::verdict(uint64_t pixel_count) const
{
    const std::lock_guard<std::mutex> guard(m_lock);
    if (m_tiles.empty())
        return Verdict::DATA;
    const Tally sum = total();
    /* No sensor gives one value for a whole scene in which it sees different colours. */
    if (sum.top == 0)
        return m_colours_vary ? Verdict::ALPHA : Verdict::BLANK;
    const bool is_opacity = sum.top == UINT8_MAX || (sum.top >= LEAST_OPACITY && m_colours_vary);
    const uint64_t between = sum.visible - sum.at_top;
    const bool has_only_edges =
        between <= std::min({sum.at_top, WIDEST_SOFT_EDGE * sum.edges, pixel_count / 4});
    return is_opacity && has_only_edges ? Verdict::ALPHA : Verdict::DATA;
}

} // namespace cht
