using System.Text;
using RobustSindy.Data;

namespace RobustSindy.Sweeps;

/// <summary>The files that a sweep leaves beside its jobs.</summary>
internal static class SweepFiles
{
    public const string Table = "ranking.csv";
    public const string Terms = "terms.csv";
    public const string Page = "sweep.html";

    public static ResultNames Names { get; } = new([Table, Terms, Page]);

    public static void Save(Ranking ranking, Grid grid, string folder) =>
        ResultFolder.Replace(
            folder,
            Names,
            draft =>
            {
                foreach (
                    var (name, text) in new[]
                    {
                        (Table, ranking.Jobs.Csv),
                        (Terms, ranking.Terms.Csv),
                        (Page, SweepPage.Of(ranking, Path.GetFileName(grid.Path))),
                    }
                )
                {
                    Files.Create(Path.Combine(draft, name), stream => stream.Write(Encoding.UTF8.GetBytes(text)));
                }
            }
        );
}
