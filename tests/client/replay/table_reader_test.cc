#include "client/replay/table_reader.h"

#include <sstream>

#include "common/status.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;

absl::StatusOr<std::vector<double>> ReadColumn(const std::string& text, const std::string& name,
                                               const TableHints& hints = {}) {
  std::istringstream input(text);
  BURSAR_ASSIGN_OR_RETURN(TableReader table, TableReader::Open(input, "log", hints));
  BURSAR_ASSIGN_OR_RETURN(const size_t column, table.RequireColumn(name));
  std::vector<double> numbers;
  while (true) {
    BURSAR_ASSIGN_OR_RETURN(const bool more, table.Next());
    if (!more) return numbers;
    BURSAR_ASSIGN_OR_RETURN(numbers.emplace_back(), table.Number(column));
  }
}

std::string Utf16(const std::u16string& text, bool little) {
  std::string bytes;
  for (const char16_t unit : text) {
    const char low = static_cast<char>(unit);
    const char high = static_cast<char>(unit >> 8U);
    bytes += {little ? low : high, little ? high : low};
  }
  return bytes;
}

TEST(TableReader, ReadsOneTableHoweverItWasSaved) {
  const std::vector<std::string> files = {
      "id,price\n1,0.5\n2,1200.25\n",
      "\xEF\xBB\xBFid,price\r\n1,0.5\r\n2,1200.25",
      "id,price\r1,0.5\r2,1200.25\r",
      "ID\tPrice \n1\t 0.5\n2\t1.20025e3\n",
      "id;price\n1;0,5\n2;1.200,25\n",
      "id;price\n1;0,5\n2;1\u00A0200,25\n",
      "sep=;\nid;price\n1;0.5\n2;1200.25\n",
      "day,kind,price\n13 Jun 2025 0:00,a,0.5\n14 Jun 2025 0:00,b,1200.25\n",
      "Report\nsize,kind,price\n300 x 250 px,a,0.5\n728 x 90 px,b,1200.25\n",
      "id|price\n1|0.5\n2|1200.25\n",
      "  id   price\n   1     0,5\n   2 1200,25\n",
      "\"id\",\"price\"\n\"1\",\"0,5\"\n\"2\",\"1200,25\"\n",
      "id,price\n1,0.5\n2,\"1,200.25\"\n",
      "id,note,price\n1,\"a, \"\"b\"\"\nc\",0.5\n2,d e f,1200.25\n",
      "Auctions of May 2026\n\nid,price\n1,0.5\n\n,\n2,1200.25\n\n",
      "Auctions,,\n,,\nid,price,\n1,0.5,\n2,1200.25,\n",
      "# exported\nid,price\n1,0.5\n# a note\n2,1200.25\n",
      "note,price,id\n\"a\nb\",0.5,1\nc,1200.25,2\n",
      "price\n0.5\n1200.25\n",
      "Prices\nprice\n0.5\n1200.25\n",
      "id,price\n1,$0.50\n2,\"$1,200.25\"\n",
      "id;price\n1;0,50\u00A0€\n2;1.200,25 €\n",
      "id;price\n1;0,50 \x80\n2;1.200,25\xA0\x80\n",
      "id,price\n1,USD 0.5\n2,1200.25 USD\n",
      "id,price\n1,50%\n2,120025 %\n",
      Utf16(u"\uFEFFé😀\tprice\r\n1\t0.5\r\n2\t1200.25\r\n", true),
      Utf16(u"id,price\n1,0.5\n2,1200.25\n", false),
  };
  for (const std::string& file : files) {
    const absl::StatusOr<std::vector<double>> prices = ReadColumn(file, "price");
    ASSERT_OK(prices) << file;
    EXPECT_THAT(*prices, ElementsAre(0.5, 1200.25)) << file;
  }
}

TEST(TableReader, CountsColumnsFromOneWithOrWithoutAHeader) {
  EXPECT_THAT(Must(ReadColumn("0\t51\tx\n0\t87\ty\n", "2")), ElementsAre(51, 87));
  EXPECT_THAT(Must(ReadColumn("a b\n0 51\n0 87\n", "2")), ElementsAre(51, 87));
  EXPECT_THAT(Must(ReadColumn(Utf16(u"\uFEFFé😀,b\n1,2\n", true), "é😀")), ElementsAre(1));
}

TEST(TableReader, FindsAnAccentedHeaderInAnyCase) {
  EXPECT_THAT(Must(ReadColumn("a,COÛT (€)\n1,2\n", "coût (€)")), ElementsAre(2));
  EXPECT_THAT(Must(ReadColumn("a,co\xFBt\n1,2\n", "coût")), ElementsAre(2));
}

TEST(TableReader, ReadsSignedMoneyAndExactPerCents) {
  EXPECT_THAT(Must(ReadColumn("a\tb\n1\t-$4\n1\t$-5\n", "b")), ElementsAre(-4, -5));
  EXPECT_THAT(Must(ReadColumn("a\tb\n1\t0\n1\t2.9%\n", "b")), ElementsAre(0, 0.029));
  EXPECT_THAT(ReadColumn("a,b\n1,2.5%\n1,2.5\n", "b"), Fails(kInvalid, "no per cent sign"));
}

TEST(TableReader, FindsTheHeaderByAColumnsNameAmongTitlesWithNumbers) {
  for (const char* top : {"Report,2026\nprice,value\n", "Year:,2026\nBy:,me\nprice,2026\n"})
    EXPECT_THAT(Must(ReadColumn(top + std::string("1,2\n"), "price", {.column = "price"})),
                ElementsAre(1));
}

TEST(TableReader, FindsTheDelimiterByAColumnsName) {
  TableHints hints;
  hints.column = "price";
  EXPECT_THAT(Must(ReadColumn("day of sale,kind,price\n13 Jun 2025,a,0.5\n", "price", hints)),
              ElementsAre(0.5));
}

TEST(TableReader, DoesNotSplitDecimalCommasBecauseARowIsShort) {
  EXPECT_THAT(ReadColumn("1 0,5\n2 1,5\n0,5\n4 2,5\n", "2"), Fails(kInvalid, "log:3"));
}

TEST(TableReader, TakesNoLeadingRowForATitle) {
  for (const std::string row : {"x,,\n", "x,n/a,n/a\n", "x,free,free\n", "x,~1,~2\n"}) {
    for (const int count : {2, 280}) {
      std::string log = "city,value,price\n";
      for (int i = 0; i < count; ++i) log += row;
      for (const char* column : {"price", "3"})
        EXPECT_THAT(ReadColumn(log + "y,1,2\n", column), Fails(kInvalid, "log:2: column 'price'"));
    }
  }
  EXPECT_THAT(ReadColumn("x,n/a\ny,2\n", "2"), Fails(kInvalid, "log:1: column 2"));
}

TEST(TableReader, TellsOfAllThatItPassesOver) {
  std::istringstream input("Auctions\nid,price\n,\n1,\n# 2,3\n\"2\n3\",4\n4\n5,6\nTotal,10\n");
  TableReader table = Must(TableReader::Open(input, "log", {.skip_bad_rows = true}));
  for (int pass = 0; pass < 2; ++pass) {
    double sum = 0;
    Must(table.ForEachRow([&]() -> absl::Status {
      BURSAR_ASSIGN_OR_RETURN(const double price, table.Number(1));
      sum += price;
      return absl::OkStatus();
    }));
    EXPECT_EQ(sum, 10);
    EXPECT_THAT(table.Omissions(),
                ElementsAre(testing::EndsWith("title: 1"), testing::StartsWith("line 2 was taken"),
                            testing::EndsWith("comments: 1"), testing::EndsWith("passed over: 1"),
                            testing::EndsWith("quoted cell: 1"),
                            testing::HasSubstr("skipped: 3, such as log:4: column 'price'")));
  }
}

TEST(TableReader, AsksRatherThanGuesses) {
  EXPECT_THAT(ReadColumn("a;b\n1;1,234\n", "b"),
              Fails(kInvalid, "log:2: column 'b': '1,234' could"));
  EXPECT_THAT(Must(ReadColumn("a;b\n1;1,234\n", "b", {{}, DecimalMark::kComma})),
              ElementsAre(1.234));
  EXPECT_THAT(Must(ReadColumn("a;b\n1;1,234\n", "b", {{}, DecimalMark::kPoint})),
              ElementsAre(1234));
  EXPECT_THAT(Must(ReadColumn("a;b\n1;1 109,865\n", "b")), ElementsAre(1109.865));
  EXPECT_THAT(ReadColumn("price\n12,5\n13,5\n", "1"), Fails(kInvalid, "--delimiter"));
  EXPECT_THAT(Must(ReadColumn("price\n12,5\n13,5\n", "1", {';'})), ElementsAre(12.5, 13.5));
}

TEST(TableReader, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a,b\n1,2\n\n3,4x\n", "log:4: column 'b': expected a number, not '4x'"},
      {"a,b\nx,y\n", "log:2: column 'b': expected a number, not 'y'"},
      {"a,b\n1,$2\n3,€4\n", "log:3: column 'b': '€4' is not in $"},
      {"a,b,c\n,$,%\n1,2,3\n", "log:2: column 'b': expected a number, not '$'"},
      {std::string("a,b\n1,2") + '\0', "log:2: there is a zero byte"},
      {"a,b\n1,2\n3,\n", "log:3: column 'b': expected a number, not ''"},
      {"a,b\n1,2\n3,1e16\n", "log:3: column 'b': must be a finite number"},
      {"a,b\n1,2\n1,2\n3,4,5\n", "log:4: this row has 3 cells, and the others have 2"},
      {"a,b\n1\n1,2\n3,4\n", "log:2: this row has 1 cells"},
      {"a,b\n1,2\nTotal,2\n", "log:3: this looks like a row of totals"},
      {"a;b\n1;1\n2;2\n3;3\n4;4\n5;5\n6;6\n7;7\n8;8\n9;9\n10;10\nSumme;55\n\n",
       "log:12: this looks like a row of totals"},
      {"a,b\n1,05,5,66\n", "log:1: the header has 2 cells, and the rows have 4"},
      {"a b\n0 1.5 2.5\n1 1.5 2.5\n", "log:1: the header has 2 cells, and the rows have 3"},
      {"the id b c\n0 1.5 2.5\n1 1.5 2.5\n", "log:1: the header has 4 cells, and the rows have 3"},
      {"a,b\n1,\"1,050\"\n", "log:2: column 'b': '1,050' could"},
      {"day;b\n1.03;1,050\n", "log:2: column 'b': '1,050' could"},
      {"a,b\n1,2\n3,\"4\n", "log:3: a quote is never closed"},
      {"a;b\n1;0.5\n1;0.5\n2;0,5\n", "log:4: column 'b': '0,5' has another decimal mark"},
      {"a,bb\n1,2\n", "no column 'b'; expected one of 'a', 'bb'"},
      {"b,b\n1,2\n", "does not name one column"},
      {"1,2\n", "there is no header"},
      {"a,b\n", "found no rows"},
      {"", "found no rows"},
      {"\x1F\x8B\x08", "compressed"},
  };
  for (const auto& [file, message] : cases)
    EXPECT_THAT(ReadColumn(file, "b"), Fails(kInvalid, message)) << file;
  EXPECT_THAT(ReadColumn("1,2\n", "3"), Fails(kInvalid, "they go from 1 to 2"));
}

}  // namespace
}  // namespace bursar
