/* The metadata domains that are computed when they are asked for. */
#include "gdal_plugin/dataset/image.h"
#include "gdal_plugin/metadata/domains.h"
#include "gdal_plugin/queries/match_query.h"
#include "gdal_plugin/queries/verify_query.h"

namespace cht
{

/* A value that is misspelt turns them off too, since whoever set it hardly meant the default. */
static bool allows_queries()
{
    static const char *const consents[] = {"YES", "TRUE", "ON", "1", nullptr};
    const char *setting = CPLGetConfigOption("CHT_ALLOW_QUERIES", "YES");
    if (CSLFindString(consents, setting) >= 0)
        return true;
    CPLError(CE_Failure, CPLE_NotSupported, "Queries are turned off by CHT_ALLOW_QUERIES=%s",
             setting);
    return false;
}

CHT_STRING_LIST ImageDataset::GetMetadata(const char *domain)
{
    static const char match[] = "MATCH:";
    if (!cht_domain_is_query_list(domain))
        return Described::GetMetadata(domain);
    if (!allows_queries())
        return nullptr;
    if (STARTS_WITH_CI(domain, match))
        return m_answers.keep_list(cht_query_list(ToHandle(this), domain + strlen(match)));
    cht_file *file = current_file();
    return file ? m_answers.keep_list(cht_verify_list(file, domain)) : nullptr;
}

const char *ImageDataset::GetMetadataItem(const char *name, const char *domain)
{
    if (!name)
        return nullptr;
    if (cht_domain_is_query_list(domain))
        return CSLFetchNameValue(GetMetadata(domain), name);
    if (is_domain(domain, "_DEBUG_") && EQUAL(name, "DECODED_TILES") && m_storage) {
        const uint64_t count = m_storage->reader ? cht_reader_decode_count(m_storage->reader) : 0;
        return m_answers.keep_text(CPLStrdup(std::to_string(count).c_str()));
    }
    if (!is_domain(domain, "MATCH"))
        return Described::GetMetadataItem(name, domain);
    return allows_queries() ? m_answers.keep_text(cht_query_json(ToHandle(this), name)) : nullptr;
}

} // namespace cht
