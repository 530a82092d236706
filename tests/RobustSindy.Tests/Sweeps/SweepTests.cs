using System.Text.Json;
using RobustSindy.Models;
using RobustSindy.Sweeps;

namespace RobustSindy.Tests.Sweeps;

public sealed class SweepTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_sweep_ranks_its_jobs_outlives_a_failure_and_redoes_nothing()
    {
        Scratch.Succeed(
            "generate",
            "x' = y; y' = -x - 0.2*y",
            "--samples",
            "300",
            "--dt",
            "0.05",
            "--noise",
            "0.02",
            "--out",
            scratch["=a&b, 'c'.csv"]
        );
        var grid = scratch.Write(
            "grid.toml",
            """
            data = ["missing.csv", "=a&b, 'c'.csv"]
            recipe = ["sindy", "auto"]
            degree = 1
            """
        );
        string[] command = ["sweep", grid, "--out", scratch["out"]];
        var (status, output, error) = Scratch.Run(command);
        Assert.True(status == 0, error);
        Assert.Contains("missing.csv: there is no such file", error);
        Assert.Matches(@"\ny' +x +2 +2 ", output);

        var table = File.ReadAllLines(scratch["out/ranking.csv"]);
        Assert.Equal("rank,job,data,recipe,verdict,held-out error,agreeing,term count,equations,error", table[0]);
        Assert.Matches(@"^1,\w{12},""'=a&b, 'c'.csv"",auto,good,,2,3,""x' = ", table[1]);
        Assert.All(table[3..], row => Assert.Matches(",missing.csv,.*,error,.*no such file$", row));
        Assert.Contains("=a&amp;b, &#39;c&#39;.csv", File.ReadAllText(scratch["out/sweep.html"]));

        // One result is as a kill leaves it: written, but not yet moved into place.
        var best = scratch[$"out/jobs/{table[1].Split(',')[1]}"];
        var stamps = Stamps();
        var ready = Directory.CreateDirectory(Path.Combine(best, ".rsindy-ready")).FullName;
        Array.ForEach(
            [.. RobustSindy.Results.FitFiles.Names.Where(name => File.Exists(Path.Combine(best, name)))],
            name => File.Move(Path.Combine(best, name), Path.Combine(ready, name))
        );
        Assert.Equal(output, Scratch.Succeed(command));
        Assert.Equal(stamps, Stamps());
        Assert.Equal(table, File.ReadAllLines(scratch["out/ranking.csv"]));

        DateTime[] Stamps() =>
            [
                .. Directory
                    .GetFiles(scratch["out"], "summary.json", SearchOption.AllDirectories)
                    .Order()
                    .Select(File.GetLastWriteTimeUtc),
            ];
    }

    [Fact]
    public void A_sweep_without_any_result_is_an_error() =>
        Scratch.Refuse(
            ["sweep", scratch.Write("grid.toml", "data = 'none.csv'"), "--out", scratch["out"]],
            "no job gave a result",
            "none.csv"
        );

    [Fact]
    public void A_folder_takes_one_sweep_at_a_time()
    {
        using var other = FolderClaim.Try(Directory.CreateDirectory(scratch["out"]).FullName);
        Scratch.Refuse(
            ["sweep", scratch.Write("grid.toml", "data = 'a.csv'"), "--out", scratch["out"]],
            "another sweep"
        );
    }

    [Fact]
    public void Jobs_rank_by_verdict_then_held_out_error_then_agreement_then_brevity()
    {
        JobResult Result(string name, Verdict verdict, double? error, params string[] terms) =>
            new(
                new Job(name),
                [],
                new Findings(verdict, "x", [], [.. terms.Select(term => ("x'", term, 1.0 * name.Length))], error),
                null
            );
        var ranking = new Ranking(
            [],
            [
                new(new Job("broken"), [], null, new Failure("no")),
                Result("failed", Verdict.Failed, 0.01, "1"),
                Result("long", Verdict.Good, null, "x", "1", "x^2"),
                Result("short", Verdict.Good, null, "x^3"),
                Result("twin", Verdict.Good, null, "x", "1"),
                Result("other twin", Verdict.Approximate, 0.1, "1", "x"),
                Result("tested", Verdict.Good, 0.5, "x^2"),
            ]
        );
        Assert.Equal(
            ["tested", "twin", "short", "long", "other twin", "failed", "broken"],
            ranking.Results.Select(result => result.Job.Name)
        );
        Assert.Contains("x,x',x,3,6,0.5,2,4,4,10\n", ranking.Terms.Csv);
    }

    [Fact]
    public void A_fitted_constant_counts_by_its_name()
    {
        using var summary = JsonDocument.Parse(
            """
            {"variables": ["x"], "state": ["x"], "order": 1, "verdict": "good", "constants": [{"name": "K", "value": 0.4012345678}],
             "equations": [[{"term": "x^1.5/(0.4012345678+x)", "coefficient": 2}]], "holdOut": {"model": null, "spread": 1}}
            """
        );
        var findings = Findings.Of(new JsonPart(summary.RootElement, ""));
        Assert.Equal(("x^1.5/(K+x)", double.PositiveInfinity), (findings.Terms[0].Term, findings.HeldOutError.Value));
    }
}
