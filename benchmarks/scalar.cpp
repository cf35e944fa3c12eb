// What a careful scalar solver does: the baseline of kernels.py.
#include <algorithm>
#include <cstdint>
#include <vector>

using std::max;

// Flowtime of inserting each row's last job at every position, reusing the prefix before it.
extern "C" void insertions(const int *times, int jobs, int machines, const int *orders, int count,
                           int64_t *flowtimes) {
    std::vector<int> heads(machines), free_at(machines);
    auto append = [&](int *release, int job) {
        const int *own = times + job * machines;
        int end = 0;
        for (int machine = 0; machine < machines; ++machine)
            release[machine] = end = max(end, release[machine]) + own[machine];
        return end;
    };
    for (const int *order = orders; order < orders + count * jobs; order += jobs) {
        std::fill(heads.begin(), heads.end(), 0);
        int64_t prefix = 0;
        for (int position = 0; position < jobs; ++position) {
            free_at = heads;
            int64_t total = prefix + append(free_at.data(), order[jobs - 1]);
            for (int later = position; later < jobs - 1; ++later)
                total += append(free_at.data(), order[later]);
            *flowtimes++ = total;
            prefix += append(heads.data(), order[position]);
        }
    }
}

// Makespan of each order in a hybrid shop with setups: FIFO dispatch, earliest completion.
// times[stage][job]; setups[stage][previous][job], where previous == jobs means none.
extern "C" void decode(const int *times, const int *setups, int jobs, int stages, int machines,
                       const int *orders, int count, int64_t *makespans) {
    struct Entry { int ready, job; };
    std::vector<Entry> queue(jobs);
    std::vector<int> free_at(machines), last(machines);
    for (const int *order = orders; order < orders + count * jobs; order += jobs) {
        for (int position = 0; position < jobs; ++position) queue[position] = {0, order[position]};
        for (int stage = 0; stage < stages; ++stage) {
            for (int position = 1; stage && position < jobs; ++position) {
                Entry entry = queue[position];
                int slot = position;
                for (; slot && entry.ready < queue[slot - 1].ready; --slot)
                    queue[slot] = queue[slot - 1];
                queue[slot] = entry;
            }
            std::fill(free_at.begin(), free_at.end(), 0);
            std::fill(last.begin(), last.end(), jobs);
            const int *setup = setups + stage * (jobs + 1) * jobs;
            for (Entry &entry : queue) {
                int chosen = 0, best = INT32_MAX;
                for (int machine = 0; machine < machines; ++machine) {
                    int start = max(free_at[machine], entry.ready) +
                                setup[last[machine] * jobs + entry.job];
                    chosen = start < best ? machine : chosen;
                    best = std::min(start, best);
                }
                entry.ready = free_at[chosen] = best + times[stage * jobs + entry.job];
                last[chosen] = entry.job;
            }
        }
        int makespan = 0;
        for (const Entry &entry : queue) makespan = max(makespan, entry.ready);
        *makespans++ = makespan;
    }
}

// As `insertions`, with anticipatory setups[previous][job][machine], where previous == jobs means
// none. The makespan has Taillard's acceleration.
extern "C" void setup_insertions(const int *times, const int *setups, int jobs, int machines,
                                 const int *orders, int count, bool makespan, int64_t *values) {
    std::vector<int> heads(machines), free_at(machines), tails(jobs * machines);
    auto setup = [&](int previous, int job) { return setups + (previous * jobs + job) * machines; };
    auto append = [&](const int *before, int *after, int previous, int job) {
        const int *own = times + job * machines, *change = setup(previous, job);
        int end = 0;
        for (int machine = 0; machine < machines; ++machine)
            after[machine] = end = max(end, before[machine] + change[machine]) + own[machine];
        return end;
    };
    for (const int *order = orders; order < orders + count * jobs; order += jobs) {
        for (int position = jobs - 2; makespan && position >= 0; --position) {
            int *row = &tails[position * machines], tail = 0;
            const int *own = times + order[position] * machines;
            const int *change = setup(order[position], order[position + 1]);
            if (position == jobs - 2)
                for (int machine = machines - 1; machine >= 0; --machine)
                    row[machine] = tail += own[machine];
            else
                for (int machine = machines - 1; machine >= 0; --machine)
                    row[machine] = tail =
                        max(tail, row[machines + machine] + change[machine]) + own[machine];
        }
        std::fill(heads.begin(), heads.end(), 0);
        int64_t prefix = 0;
        for (int position = 0, job = order[jobs - 1]; position < jobs; ++position) {
            int previous = position ? order[position - 1] : jobs;
            int end = append(heads.data(), free_at.data(), previous, job);
            int64_t total = prefix + end;
            if (makespan && position < jobs - 1) {
                const int *change = setup(job, order[position]), *row = &tails[position * machines];
                for (int machine = 0; machine < machines; ++machine)
                    end = max(end, free_at[machine] + change[machine] + row[machine]);
            }
            for (int later = position; !makespan && later < jobs - 1; ++later)
                total += append(free_at.data(), free_at.data(),
                                later == position ? job : order[later - 1], order[later]);
            *values++ = makespan ? end : total;
            prefix += append(heads.data(), heads.data(), previous, order[position]);
        }
    }
}
