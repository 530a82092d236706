using System.Globalization;

namespace RobustSindy.Tests.Data;

public sealed class TimingTests : IDisposable
{
    private const double Hour = 3600;
    private const double Day = 24 * Hour;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("date", "20231130|20231201|20231203", 0, Day, 3 * Day)]
    [InlineData("date", "12/02/2024|13/02/2024|01/03/2024", 0, Day, 18 * Day)]
    [InlineData("date", "02/12/2024|02/13/2024|03/01/2024", 0, Day, 18 * Day)]
    [InlineData("date", "01.02.2024|02.02.2024|03.02.2024", 0, Day, 2 * Day)]
    [InlineData("date", "28 Feb 2024|29 Feb 2024|1 Mar 2024", 0, Day, 2 * Day)]
    [InlineData("time", "01/02/2024 23:58|01/02/2024 23:59|02/02/2024 00:00", 0, 60, 120)]
    [InlineData("t", "2024-03-01 10:00:00|2024-03-01 10:00:00.000000001|2024-03-01 10:00:00.1", 0, 1e-9, 0.1)]
    [InlineData("Date,Time", "2024-03-01,10:00:00|2024-03-01,11:00:00|2024-03-03,12:00:00", 0, Hour, 50 * Hour)]
    [InlineData("Date,Time", "2024-03-01,0:15|2024-03-01,0:30|2024-03-02,0:15", 900, 1800, Day + 900)]
    [InlineData("year,month", "2023,10|2024,1|2024,7", 2023.75, 2024, 2024.5)]
    [InlineData("Year,Month", "2023,Oct|2024,Jan|2024,Jul", 2023.75, 2024, 2024.5)]
    [InlineData("year,month,day", "2024,2,28|2024,2,29|2024,3,2", 0, Day, 3 * Day)]
    [InlineData("t", "0 days 00:00:00|0 days 00:00:00.100000|1 days 00:00:01", 0, 0.1, Day + 1)]
    [InlineData("t", "23:00:00|24:00:00|49:00:00", 23 * Hour, Day, 49 * Hour)]
    [InlineData("t", "30s|1min 30s|2h", 30, 90, 2 * Hour)]
    [InlineData("t", "PT0.5S|PT1M|P1DT1H", 0.5, 60, 25 * Hour)]
    [InlineData("t", "0:15.5|0:30.0|1:00.0", 15.5, 30, 60)]
    [InlineData("t", "59:30|59:45|1:00:00", Hour - 30, Hour - 15, Hour)]
    [InlineData("t", "0:00|0:15|23:45", 0, 900, Day - 900)]
    [InlineData("time (min:sec)", "0:00|0:15|0:30", 0, 15, 30)]
    [InlineData("time (h:mm)", "0:00|0:15|0:30", 0, 900, 1800)]
    [InlineData("Hours post infection", "0|6|24", 0, 6, 24)]
    public void Times_are_read_in_either_order(string header, string cells, double first, double second, double third)
    {
        var rows = cells.Split('|').Zip([5, 3, 4], (time, value) => $"{value},{time}\n").ToArray();
        foreach (var ordered in new[] { rows, Enumerable.Reverse(rows) })
        {
            var recording = Recording.Load(scratch.Write("a.csv", $"x,{header}\n" + string.Concat(ordered)));
            var times = recording.Runs[0].Times;
            Numbers.Close([0, second - first, third - first], [.. times.Select(time => time - times[0])], 1e-16);
            Assert.Equal([5, 3, 4], Scratch.Values(recording).Values);
        }
    }

    [Theory]
    [InlineData("dd/MM/yyyy HH:mm")]
    [InlineData("MM/dd/yyyy HH:mm")]
    [InlineData("dd/MM/yyyy,HH:mm")]
    public void The_order_of_day_and_month_is_judged_from_the_whole_file(string format)
    {
        var start = new DateTime(2024, 2, 1);
        var rows = Enumerable
            .Range(0, 3000)
            .Select(row => $"{start.AddMinutes(row).ToString(format, CultureInfo.InvariantCulture)},{row % 7}\n");
        var header = format.Contains(',') ? "date,time,x\n" : "time,x\n";
        var recording = Recording.Load(scratch.Write("a.csv", header + string.Concat(rows)));
        Assert.Equal(Enumerable.Range(0, 3000).Select(row => 60.0 * row), recording.Runs[0].Times);
    }

    [Theory]
    [InlineData("0:00|0:15|0:30", "--clock", "m:ss", 15)]
    [InlineData("0:00|0:15|0:30", "--clock", "h:mm", 900)]
    [InlineData("23:30|24:00|24:30", "--clock", "m:ss", 30)]
    [InlineData("01/03/2024|02/03/2024|03/03/2024", "--dates", "day-first", Day)]
    [InlineData("07/03/2024|08/03/2024|09/03/2024", "--dates", "month-first", 31 * Day)]
    public void What_the_data_leave_open_is_asked(string cells, string flag, string answer, double step)
    {
        var path = scratch.Write("a.csv", "t,x\n" + string.Concat(cells.Split('|').Select(time => $"{time},1\n")));
        Scratch.Refuse(["inspect", path], $"{flag} {answer}");
        Assert.Contains($"time step {step:G6}", Scratch.Succeed("inspect", path, flag, answer));
    }

    [Theory]
    [InlineData("23:30|23:45|0:00|0:15|0:30")]
    [InlineData("00:30:00|00:15:00|00:00:00|23:45:00|23:30:00")]
    public void A_clock_runs_on_past_midnight(string cells)
    {
        var path = scratch.Write("a.csv", "t,x\n" + string.Concat(cells.Split('|').Select(time => $"{time},1\n")));
        Assert.Equal([Day - 1800, Day - 900, Day, Day + 900, Day + 1800], Recording.Load(path).Runs[0].Times);
    }

    [Fact]
    public void Likely_times_of_day_are_read_with_a_warning_that_the_flag_ends()
    {
        var path = scratch.Write("a.csv", "t,x\n12:30,1\n12:45,2\n13:00,4\n");
        var (_, output, error) = Scratch.Run("inspect", path, "--quiet");
        Assert.Contains("time step 900", output);
        Assert.Matches("^warning: .*--clock m:ss", error);
        (_, output, error) = Scratch.Run("inspect", path, "--quiet", "--clock", "m:ss");
        Assert.Contains("time step 15", output);
        Assert.Empty(error);
    }

    [Theory]
    [InlineData("0\n\n15\n60\n")]
    [InlineData("0 15 60\n")]
    [InlineData("note,time\na,0:00:00\nb,0:00:15\nc,0:01:00\n")]
    public void A_file_of_times_is_read_as_a_column_is(string text)
    {
        var options = new ReadOptions { TimeColumn = scratch.Write("t.csv", text) };
        Assert.Equal([0, 15, 60], Recording.Load(scratch.Write("a.csv", "x\n5\n3\n4\n"), options).Runs[0].Times);
    }

    [Fact]
    public void A_simulation_warns_of_a_missing_time()
    {
        var times = scratch.Write("t.csv", "t\n0\nNA\n0.5\n");
        var model = Scratch.Fixture("model-format-1.json");
        Assert.Contains(
            "left out: 1 of 3",
            Scratch.Run("simulate", model, "--times", times, "--out", scratch["a.csv"]).Error
        );
        Assert.Equal([0, 0.5], Recording.Load(scratch["a.csv"]).Runs[0].Times);
    }

    [Fact]
    public void A_time_that_counts_down_is_not_turned_round() =>
        Assert.Contains(
            "runs backwards",
            Assert
                .Throws<InputException>(() => Recording.Load(scratch.Write("a.csv", "time left,x\n2,5\n1,3\n0,4\n")))
                .Message
        );
}
