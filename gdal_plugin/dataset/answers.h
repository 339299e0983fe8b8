/*
 * The answers that a dataset has lent to its callers. On a thread-safe dataset GDAL sends the
 * queries of all threads to one of ours, under a lock that is gone by the time a thread reads its
 * answer.
 */
#ifndef CHT_PLUGIN_DATASET_ANSWERS_H
#define CHT_PLUGIN_DATASET_ANSWERS_H

#include <cpl_string.h>
#include <list>
#include <memory>

namespace cht
{

class Answers
{
public:
    /* Each takes over its argument, which may be NULL, and returns it. */
    char **keep_list(char **list);
    const char *keep_text(char *text);

private:
    struct Answer {
        CPLStringList lines;
        size_t bytes = 0;
        std::weak_ptr<char> reader; /* lives with the thread, until that gets a later answer */
    };

    void drop_old();

    std::list<Answer> m_answers; /* from the newest back */
};

} // namespace cht

#endif
