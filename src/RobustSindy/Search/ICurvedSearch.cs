using RobustSindy.Charts;
using RobustSindy.Estimation;

namespace RobustSindy.Search;

/// <summary>A search for equations over the smooth changes of a chart's coordinates.</summary>
/// <remarks>It opens with a fit of every term, which is cheap and shows whether the rest is worth it.</remarks>
internal interface ICurvedSearch
{
    /// <summary>The best fit of every term.</summary>
    MappedFit Opening { get; }

    /// <summary>Of that fit.</summary>
    Whiteness Whiteness { get; }

    /// <summary>Null where no sparse form could be fitted.</summary>
    SparseFit? Run();
}
