#include "numsim/base/resources.h"

#include <map>

#include "numsim/formats/io/output_file.h"
#include "support.h"

namespace numsim {
namespace {

CgroupLimits LimitsOfTree(const std::map<std::string, std::string>& files) {
  const Path root = *MakeNumberedFolder(testing::TempDir() + "/numsim-cgroups-");
  for (const auto& [name, text] : files) {
    EXPECT_TRUE(MakeFolder((root / name).parent_path()).ok() && WriteFile(root / name, text).ok());
  }
  const CgroupLimits limits = ReadCgroupLimits(root);
  std::filesystem::remove_all(root);
  return limits;
}

TEST(Cgroups, TheTightestOfAGroupAndItsParentsCounts) {
  const CgroupLimits limits = LimitsOfTree(
      {{"proc/self/cgroup", "0::/slurm/job/step\n"},
       {"proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
       {"sys/fs/cgroup/slurm/memory.max", "8000\n"},
       {"sys/fs/cgroup/slurm/job/memory.max", "3000\n"},
       {"sys/fs/cgroup/slurm/job/step/memory.max", "max\n"},
       {"sys/fs/cgroup/slurm/other/memory.max", "1000\n"},
       {"sys/fs/cgroup/slurm/job/cpu.max", "max 100000\n"},
       {"sys/fs/cgroup/slurm/job/step/cpu.max", "150000 100000\n"}});
  EXPECT_EQ(limits.memory_bytes, 3000);
  EXPECT_EQ(limits.cores, 1.5);
}

TEST(Cgroups, VersionOneAsAContainerSeesIt) {
  const CgroupLimits limits =
      LimitsOfTree({{"proc/self/cgroup", "5:cpu,cpuacct:/box/7\n4:memory:/box/7\n"},
                    {"proc/self/mountinfo",
                     "1 0 0:1 /box/7 /cg/cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
                     "2 0 0:2 /box/7 /cg/memory ro - cgroup cgroup rw,memory\n"},
                    {"cg/memory/memory.limit_in_bytes", "5000\n"},
                    {"cg/cpu/cpu.cfs_quota_us", "400000\n"},
                    {"cg/cpu/cpu.cfs_period_us", "100000\n"}});
  EXPECT_EQ(limits.memory_bytes, 5000);
  EXPECT_EQ(limits.cores, 4);
}

TEST(Cgroups, NoneIsNoLimit) { EXPECT_EQ(LimitsOfTree({}).memory_bytes, kInfinity); }

}  // namespace
}  // namespace numsim
