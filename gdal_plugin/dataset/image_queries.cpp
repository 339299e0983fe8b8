/* The metadata domains that are computed when they are asked for. */
#include "gdal_plugin/dataset/image.h"
#include "gdal_plugin/metadata/domains.h"
#include "gdal_plugin/queries/match_query.h"
#include "gdal_plugin/queries/verify_query.h"

namespace cht
{

CHT_STRING_LIST ImageDataset::GetMetadata(const char *domain)
{
    static const char match[] = "MATCH:";
    if (!cht_domain_is_query_list(domain))
        return Described::GetMetadata(domain);
    if (STARTS_WITH_CI(domain, match))
        return m_answer_list.Assign(cht_query_list(ToHandle(this), domain + strlen(match))).List();
    cht_file *file = current_file();
    return m_answer_list.Assign(file ? cht_verify_list(file, domain) : nullptr).List();
}

const char *ImageDataset::GetMetadataItem(const char *name, const char *domain)
{
    if (!name)
        return nullptr;
    if (cht_domain_is_query_list(domain))
        return CSLFetchNameValue(GetMetadata(domain), name);
    if (is_domain(domain, "_DEBUG_") && EQUAL(name, "DECODED_TILES") && m_storage) {
        m_answer =
            std::to_string(m_storage->reader ? cht_reader_decode_count(m_storage->reader) : 0);
        return m_answer.c_str();
    }
    if (!is_domain(domain, "MATCH"))
        return Described::GetMetadataItem(name, domain);
    char *json = cht_query_json(ToHandle(this), name);
    if (!json)
        return nullptr;
    m_answer = json;
    CPLFree(json);
    return m_answer.c_str();
}

} // namespace cht
