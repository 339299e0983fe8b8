#include "gdal_plugin/dataset/answers.h"

namespace cht
{

/* Besides the last answer of each thread, so many of the latest stay for callers that hold several.
 */
constexpr size_t RECENT_ANSWERS = 16, RECENT_BYTES = size_t{64} << 20;

char **Answers::keep_list(char **list)
{
    static thread_local const auto this_thread = std::make_shared<char>();
    if (!list)
        return nullptr;
    for (Answer &earlier : m_answers)
        if (earlier.reader.lock() == this_thread)
            earlier.reader.reset();
    m_answers.emplace_front();
    Answer &answer = m_answers.front();
    answer.lines.Assign(list);
    answer.reader = this_thread;
    for (char **line = list; *line; line++)
        answer.bytes += strlen(*line);
    drop_old();
    return list;
}

const char *Answers::keep_text(char *text)
{
    if (!text)
        return nullptr;
    return *keep_list(CPLStringList().AddStringDirectly(text).StealList());
}

void Answers::drop_old()
{
    size_t count = 0, bytes = 0;
    for (auto answer = m_answers.begin(); answer != m_answers.end();) {
        bytes += answer->bytes;
        const bool is_recent = ++count <= RECENT_ANSWERS && bytes <= RECENT_BYTES;
        answer =
            is_recent || !answer->reader.expired() ? std::next(answer) : m_answers.erase(answer);
    }
}

} // namespace cht
