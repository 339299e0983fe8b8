/*
 * What the image's dataset and bands have in common: records in the file, under a sidecar that
 * overrides them. A change goes to the file if that is writable, and otherwise to the sidecar.
 */
#ifndef CHT_PLUGIN_DATASET_DESCRIBED_H
#define CHT_PLUGIN_DATASET_DESCRIBED_H

#include "gdal_plugin/layer/layer.h"
#include "gdal_plugin/metadata/domains.h"

namespace cht
{

template <class Base> class Described : public Base
{
public:
    using Base::Base;

    char **GetMetadataDomainList() override
    {
        char **names = cht_domain_names(records());
        CPLStringList others(Base::GetMetadataDomainList());
        if (structure())
            others.AddString("IMAGE_STRUCTURE");
        /* Tools ask for whatever is listed, so a query that a sidecar names would be run. */
        for (int i = 0; i < others.size(); i++)
            if (!cht_domain_is_stored(others[i]) && !cht_domain_is_query(others[i]) &&
                CSLFindString(names, others[i]) < 0)
                names = CSLAddString(names, others[i]);
        return names;
    }

    CHT_STRING_LIST GetMetadata(const char *domain) override
    {
        if (is_domain(domain, "IMAGE_STRUCTURE"))
            return structure();
        if (cht_domain_is_query(domain))
            return nullptr;
        cht_records *own = records();
        return is_stored(domain) ? cht_domain_get(own, named(domain)) : Base::GetMetadata(domain);
    }

    const char *GetMetadataItem(const char *name, const char *domain) override
    {
        if (!name || cht_domain_is_query(domain))
            return nullptr;
        /* GDAL writes overviews to the name that it gets here, which a file must not choose. */
        const bool asks_for_proxy = is_domain(domain, "ProxyOverviewRequest");
        if ((is_stored(domain) && !asks_for_proxy) || is_domain(domain, "IMAGE_STRUCTURE"))
            return cht_domain_item(Described::GetMetadata(domain), name);
        records();
        return Base::GetMetadataItem(name, domain);
    }

    CPLErr SetMetadata(CHT_STRING_LIST entries, const char *domain) override
    {
        cht_records *own = records();
        if (!is_stored(domain))
            return is_computed(domain) ? CE_None : Base::SetMetadata(entries, domain);
        if (!cht_domain_set(own, named(domain), entries))
            return CE_Failure;
        if (!note_change())
            return Base::SetMetadata(cht_domain_get(own, named(domain)), named(domain));
        return sidecar_entries(domain) ? Base::SetMetadata(nullptr, named(domain)) : CE_None;
    }

    CPLErr SetMetadataItem(const char *name, const char *value, const char *domain) override
    {
        cht_records *own = records();
        if (!name || is_computed(domain))
            return CE_None;
        if (!is_stored(domain))
            return Base::SetMetadataItem(name, value, domain);
        CPLErr result = CE_None;
        if (!note_change())
            result = Base::SetMetadataItem(name, value, named(domain));
        else if (cht_domain_item(sidecar_entries(domain), name))
            result = Base::SetMetadataItem(name, nullptr, named(domain));
        return cht_domain_set_item(own, named(domain), name, value) ? result : CE_Failure;
    }

    /* Once, when the sidecar has been read. */
    void merge_sidecar()
    {
        for (CSLConstList domain = this->oMDMD.GetDomainList(); domain && *domain; domain++)
            if (cht_domain_is_stored(*domain))
                cht_domain_merge(records(), *domain, sidecar_entries(*domain));
    }

protected:
    /* Reads the sidecar first, so that the base class's calls can be used afterwards. */
    virtual cht_records *records() = 0;
    /* The IMAGE_STRUCTURE domain. */
    virtual char **structure() = 0;
    /* False if the file is read-only. */
    virtual bool note_change() = 0;

    template <class Value> Value *stored(const cht_property &property)
    {
        return static_cast<Value *>(cht_records_get(records(), &property, ""));
    }

    /* A sidecar that has the property already is kept in step, or it would hide the change. */
    template <class Has, class Set>
    CPLErr store(const cht_property &property, const void *value, Has sidecar_has,
                 Set set_in_sidecar)
    {
        if (!cht_records_set(records(), &property, "", value))
            return CE_Failure;
        return note_change() && !sidecar_has() ? CE_None : set_in_sidecar();
    }

private:
    static const char *named(const char *domain)
    {
        return domain ? domain : "";
    }

    static bool is_stored(const char *domain)
    {
        return cht_domain_is_stored(named(domain));
    }

    /* Tools that copy every domain of a dataset set these too, and must not fail for it. */
    static bool is_computed(const char *domain)
    {
        return !is_stored(domain) && !is_domain(domain, "OVERVIEWS") &&
               !is_domain(domain, "SUBDATASETS");
    }

    CSLConstList sidecar_entries(const char *domain)
    {
        return this->oMDMD.GetMetadata(named(domain));
    }
};

} // namespace cht

#endif
