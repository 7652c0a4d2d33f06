#include "server/store/file_system.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(PosixFileSystem, WritesPrivateFilesAndReadsThemBack) {
  const ScratchDirectory scratch;
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  const std::string directory = scratch.Path("a/b/");
  const std::string bytes(200'000, 'x');
  ASSERT_OK(files->MakeDirectory(directory));
  ASSERT_OK(files->MakeDirectory(directory));
  ASSERT_OK(Must(files->Create(directory + "old"))->Append(bytes));
  ASSERT_OK(files->Rename(directory + "old", directory + "new"));

  EXPECT_THAT(Must(files->List(directory)), testing::ElementsAre("new"));
  EXPECT_EQ(Must(files->Read(directory + "new", kWholeFile)), bytes);
  EXPECT_EQ(Must(files->Read(directory + "new", 3)), "xxx");
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(directory + "new").permissions(),
            perms::owner_read | perms::owner_write);
  ASSERT_OK(files->Remove(directory + "new"));
  EXPECT_THAT(files->Read(directory + "new", 1), Fails(kNotFound, "a/b/new"));
}

TEST(PosixFileSystem, ALockExcludesOthersUntilItIsDropped) {
  const ScratchDirectory scratch;
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  std::unique_ptr<FileLock> lock = Must(files->Lock(scratch.Path("lock")));
  EXPECT_THAT(files->Lock(scratch.Path("lock")), Fails(absl::StatusCode::kAlreadyExists, "locked"));
  lock.reset();
  EXPECT_OK(files->Lock(scratch.Path("lock")));
}

}  // namespace
}  // namespace bursar
