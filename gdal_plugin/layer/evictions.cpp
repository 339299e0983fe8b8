/*
 * A thread that needs room in GDAL's block cache may evict another thread's changed block. It takes
 * the block out of the cache first, and writes it afterwards. In between, the band's own thread
 * would read the old pixels from the file, or write new ones that the evicted block then covers.
 */
#include "gdal_plugin/layer/layer.h"

namespace cht
{

namespace
{

/*
 * GDAL waits for a dataset's evictions only when a read begins with no other call under way. This
 * dataset borrows a band in order to begin one.
 */
class Bystander final : public GDALDataset
{
public:
    void wait_for(GDALRasterBand *band)
    {
        eAccess = GA_Update;
        papoBands = &band;
        nBands = 1;
        if (EnterReadWrite(GF_Read))
            LeaveReadWrite();
        papoBands = nullptr;
        nBands = 0;
    }
};

} // namespace

void LayerDataset::await_evictions(LayerBand &band)
{
    if (eAccess != GA_Update)
        return;
    /* The evicting thread needs this lock to write. */
    TemporarilyDropReadWriteLock();
    Bystander().wait_for(&band);
    ReacquireReadWriteLock();
}

} // namespace cht
