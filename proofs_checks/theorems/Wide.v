(* Zhang and Tapia, and Ji, Potra, Tapia and Zhang. *)

From Coq Require Import List.
From Theorems Require Export Newton Roots.

(* ---- One edge of the band: the lower for e = 1, and the upper for e = −1 ---- *)

Definition margin n e level z := Min n (λ i, e * (f z i - level * μ n z)).

Lemma margin_entry n e l z : each i < n, margin n e l z ≤ e * (f z i - l * μ n z).
Proof. apply (Min_le n (λ i, e * (f z i - l * μ n z))). Qed.
Lemma margin_touch n e l z : touches n l z → margin n e l z ≤ 0.
Proof. intros (i & Hi & E). pose proof (margin_entry n e l z i Hi) as H. rewrite E in H. lra. Qed.
Lemma margin_zero n e l z : (0 < n)%nat → e ≠ 0 → margin n e l z = 0 → touches n l z.
Proof.
  unfold margin. intros Hn He. destruct (Min_at n (λ i, e * (f z i - l * μ n z)) Hn) as (i & ? & ->).
  intros []%Rmult_integral; [lra | exists i; split; trivial; lra].
Qed.
Lemma continuous_margin n e l z Δ : continuity (λ t, margin n e l (move z t Δ)).
Proof. apply (continuous_Min n (λ t i, _)). intro. continuous. Qed.

Lemma inverse_bound a c K : 0 < a → 0 < c → 1 ≤ a ∨ c ≤ a * K → 1 / a ≤ max 1 (K / c).
Proof.
  intros ? ? H1. apply Rmax_Rle. destruct H1; [left | right]; apply div_le; try lra.
  replace (K / c * a) with (a * K / c) by lra. apply le_div; lra.
Qed.

Section Edge.
  Variables (n : nat) (z Δ : pair) (σ e l c K : R).
  Hypotheses (Hn : (0 < n)%nat) (H : newton n z σ Δ) (start : each i < n, 0 ≤ e * (f z i - l * μ n z))
    (Hc : c = e * (1 - l) * σ * μ n z) (c0 : 0 < c) (HK : each i < n, e * (l * μ n Δ - f Δ i) ≤ K).

  (* (3.21) of Zhang and Tapia, and (4.3) of Ji et al. *)
  Lemma edge_far a : 0 < a → margin n e l (move z a Δ) ≤ 0 → 1 ≤ a ∨ c ≤ a * K.
  Proof.
    intros Ha. unfold margin. edestruct Min_at as (i & Hi & ->); [exact Hn|].
    rewrite (f_move n z σ), (μ_move n z σ) by trivial.
    intros M. destruct (Rle_dec 1 a); [auto | right]. specialize (start i Hi). specialize (HK i Hi).
    assert (0 ≤ (1 - a) * (e * (f z i - l * μ n z)) ∧ 0 ≤ a^2 * (K - e * (l * μ n Δ - f Δ i))) by (split; pos).
    apply Rmult_le_reg_l with a; trivial. rewrite Hc. lra.
  Qed.

  Lemma edge_leaves : ∃ ε, 0 < ε ∧ ∀ a, 0 < a < ε → 0 < margin n e l (move z a Δ).
  Proof.
    pose proof (Rmax_l 1 (K / c)). exists (1 / max 1 (K / c)). split; [pos|]. intros a [Ha B].
    apply Rnot_le_lt. intros C%edge_far%inverse_bound; trivial.
    pose proof (div_mul 1 a Ha). pose proof (div_mul 1 (max 1 (K / c)) ltac:(lra)). clear - Ha B C H0 H1 H2. nra.
  Qed.
End Edge.

Section Band.
  Variables (n : nat) (γ Γ σ : R) (z Δ : pair).
  Hypotheses (Hγ : 0 < γ < 1) (HΓ : 1 < Γ) (Hz : interior n z) (B : band n γ Γ z) (Hσ : 0 < σ) (H : newton n z σ Δ).

  Ltac edge := pose proof (μ_pos n z Hz); try solve [ trivial | apply Hz | ring | pos | intros i []%B; lra
    | intros i Hi; pose proof (Min_le n (f Δ) i Hi); pose proof (Max_ge n (f Δ) i Hi); unfold η, ξ, μ; lra ].

  Lemma lower_far a : 0 < a → touches n γ (move z a Δ) → 1 ≤ a ∨ (1 - γ) * σ * μ n z ≤ a * η n γ Δ.
  Proof. intros ? ?%(margin_touch n 1). apply (edge_far n z Δ σ 1 γ); edge. Qed.
  Lemma upper_far a : 0 < a → touches n Γ (move z a Δ) → 1 ≤ a ∨ (Γ - 1) * σ * μ n z ≤ a * - ξ n Γ Δ.
  Proof. intros ? ?%(margin_touch n (-1)). apply (edge_far n z Δ σ (-1) Γ); edge. Qed.
  Lemma lower_leaves : ∃ ε, 0 < ε ∧ ∀ a, 0 < a < ε → 0 < margin n 1 γ (move z a Δ).
  Proof. apply (edge_leaves n z Δ σ 1 γ ((1 - γ) * σ * μ n z) (η n γ Δ)); edge. Qed.
  Lemma upper_leaves : ∃ ε, 0 < ε ∧ ∀ a, 0 < a < ε → 0 < margin n (-1) Γ (move z a Δ).
  Proof. apply (edge_leaves n z Δ σ (-1) Γ ((Γ - 1) * σ * μ n z) (- ξ n Γ Δ)); edge. Qed.

  Variable variant : variant.
  Hypotheses (σ1 : σ < 1) (flat : variant = zt → g n Δ = 0).

  (* Procedure 1 stops at the first root of the least of the two margins and the caps. *)
  Lemma step_exists : ∃ α,
    first (λ a, touches n γ (move z a Δ) ∨ touches n Γ (move z a Δ) ∨
                (variant = jptz ∧ (a = 1 ∨ 2 * a * g n Δ = (1 - σ) * g n z))) α ∧
    (∀ a, 0 ≤ a ≤ α → band n γ Γ (move z a Δ)) ∧ (variant = jptz → 2 * α * g n Δ ≤ (1 - σ) * g n z).
  Proof.
    pose proof (proj1 Hz) as Hn. pose proof (g_pos n z Hz) as G.
    set (cap a := match variant with zt => 1 | jptz => min (1 - a) ((1 - σ) * g n z - 2 * a * g n Δ) end).
    set (low a := margin n 1 γ (move z a Δ)). set (high a := margin n (-1) Γ (move z a Δ)).
    set (h a := min (min (low a) (high a)) (cap a)).
    assert (under : ∀ a, h a ≤ low a ∧ h a ≤ high a ∧ h a ≤ cap a) by (intro; unfold h, Rmin; repeat destruct Rle_dec;
      lra).
    assert (caps : ∀ a, variant = jptz → cap a ≤ 1 - a ∧ cap a ≤ (1 - σ) * g n z - 2 * a * g n Δ).
    { intros a E. unfold cap. rewrite E. auto using Rmin_l, Rmin_r. }
    assert (C : continuity cap) by (unfold cap; destruct variant; [|apply (continuous_min (λ a, 1 - a) (λ a, _ - _))];
      continuous).
    assert (0 < cap 0) by (unfold cap; destruct variant; [|apply Rmin_glb_lt]; nra).
    destruct lower_leaves as (e1 & ? & E1), upper_leaves as (e2 & ? & E2), (nearby cap 0 (cap 0)) as (e3 & ? & E3);
      trivial.
    assert (∃ A, 0 < A ∧ h A ≤ 0) as (A & ? & ?).
    { destruct variant eqn:E; [|exists 1; destruct (under 1), (caps 1); trivial; lra].
      exists (1 / (1 - σ)). split; [pos|]. eapply Rle_trans; [apply (proj1 (under _))|].
      set (w := move z (1 / (1 - σ)) Δ).
      assert (Z : g n w = 0) by (unfold w; rewrite (g_move n z σ), flat by trivial; field; lra).
      pose proof (sum_le _ _ _ (margin_entry n 1 γ w)) as S. rewrite sum_const, sum_scale, sum_minus, sum_const in S.
      fold (g n w) in S. unfold μ in S. rewrite Z in S. pose proof (count n Hn).
      apply Rmult_le_reg_l with n; [|unfold low; fold w]; lra. }
    destruct (first_root h (min (min e1 e2) e3) A) as (α & [α0 _] & Z & P); auto using Rmin_glb_lt.
    { apply continuous_min; trivial. apply continuous_min; apply continuous_margin. }
    { intros t (? & [[]%Rmin_Rgt ?]%Rmin_Rgt).
      repeat apply Rmin_glb_lt; [apply E1 | apply E2 | specialize (E3 t)]; lra. }
    exists α. splits.
    - split; trivial. split.
      + revert Z. unfold h. repeat apply Rmin_case; intros Z; [left | right; left | right; right];
          try (apply margin_zero in Z; trivial; lra).
        revert Z. unfold cap. destruct variant; [lra|]. apply Rmin_case; split; trivial; lra.
      + intros a ?%P. destruct (under a) as (L & U & ?). unfold low, high in L, U.
        intros [?%(margin_touch n 1)|[?%(margin_touch n (-1))|[?%(caps a) ?]]]; lra.
    - intros a Ha. split.
      + apply stays_nonnegative; trivial; [lra|]. intros t Ht i Hi. specialize (P t ltac:(lra)).
        destruct (under t) as (L & U & _).
        pose proof (margin_entry n 1 γ (move z t Δ) i Hi) as L'.
        pose proof (margin_entry n (-1) Γ (move z t Δ) i Hi) as U'.
        fold (low t) (high t) in L', U'. clear - P L U L' U' Hγ HΓ. assert (0 < μ n (move z t Δ)) by nra. nra.
      + intros i Hi. destruct (Req_dec a 0) as [->|].
        { rewrite (f_move n z σ), (μ_move n z σ) by trivial. destruct (proj2 B i Hi). lra. }
        assert (0 ≤ h a) by (destruct (Req_dec a α) as [->|]; [|specialize (P a)]; lra).
        destruct (under a) as (L & U & _).
        pose proof (margin_entry n 1 γ (move z a Δ) i Hi). pose proof (margin_entry n (-1) Γ (move z a Δ) i Hi).
        unfold low, high in L, U. lra.
    - intros ?%(caps α). destruct (under α). lra.
  Qed.
End Band.

Lemma band_roots_always : Always band_roots.
Proof.
  intros n γ Γ z σ Δ a (Hγ & HΓ & Hz & B & Hσ & H & Ha) w. pose proof (μ_pos n z Hz). pose proof (proj1 Hz) as Hn.
  splits.
  - intros (i & Hi & Z) M. destruct (lower_leaves n γ Γ σ z Δ) as (ε & ? & E); trivial.
    assert (C : margin n 1 γ w < 0) by (pose proof (margin_entry n 1 γ w i Hi); clear H0; nra).
    destruct (first_root _ ε a (continuous_margin n 1 γ z Δ)) as (α & [? [| ->]] & Z' & P); trivial;
      try (unfold w in C; lra).
    exists α. repeat split; trivial; [apply margin_zero with 1; trivial; lra|]. intros t ?%P ?%(margin_touch n 1). lra.
  - intros none i Hi. apply Rnot_lt_le. intros C. destruct (upper_leaves n γ Γ σ z Δ) as (ε & ? & E); trivial.
    pose proof (margin_entry n (-1) Γ w i Hi). unfold w in *.
    destruct (first_root _ ε a (continuous_margin n (-1) Γ z Δ)) as (α & [? [| ->]] & Z & _); trivial; try lra.
    apply (none α); auto. apply margin_zero with (-1); trivial; lra.
  - intros T. apply inverse_bound; try pos. now apply (lower_far n γ Γ).
  - intros T. apply inverse_bound; try pos. now apply (upper_far n γ Γ).
Qed.

(* ---- The centering parameter ---- *)

Lemma right_side_bound n γ Γ z (r : vector) u w : 0 < γ → interior n z → band n γ Γ z →
  (each i < n, r i = u * μ n z - w * f z i) → ∑ i < n, r i^2 / f z i ≤ g n z * (u^2 / γ - 2 * u * w + w^2).
Proof.
  intros Hγ Hz [_ B] Hr. pose proof (μ_pos n z Hz).
  apply Rle_trans with (∑ i < n, ((u^2 / γ - 2 * u * w) * μ n z + w^2 * f z i)).
  - apply sum_le. intros i Hi. pose proof (f_pos n z Hz i Hi). destruct (B i Hi). rewrite Hr by trivial.
    apply div_le; trivial.
    assert (K : 0 ≤ u^2 * μ n z * (f z i - γ * μ n z) / γ) by pos.
    replace (_ / γ) with (u^2 * μ n z * (f z i / γ - μ n z)) in K by (field; lra). lra.
  - rewrite sum_plus, sum_const, sum_scale. fold (g n z). rewrite (g_μ n z) by apply Hz. lra.
Qed.

Lemma ω_entry n z ΔN ΔC : each i < n, let ω := ω n z ΔN ΔC in
  - ω ≤ p z ΔN i * q z ΔN i ≤ ω ∧ - ω ≤ p z ΔN i * q z ΔC i ≤ ω ∧ - ω ≤ p z ΔC i * q z ΔN i ≤ ω ∧
      - ω ≤ p z ΔC i * q z ΔC i ≤ ω.
Proof.
  intros i Hi. assert (M := λ Δ Δ', Max_ge n (λ i, abs (p z Δ i * q z Δ' i)) i Hi).
  cbv zeta. rewrite <- !abs_iff. unfold ω. rewrite !Rmax_Rle. splits; auto.
Qed.

Lemma ω_bound n D γ Γ z ΔN ΔC : monotone n D → 0 < γ ≤ 1 / 2 → interior n z → band n γ Γ z → two_steps n D z ΔN ΔC →
  ω n z ΔN ΔC ≤ n / γ^2.
Proof.
  intros [_ mono] Hγ Hz B (DN & HN & DC & HC). pose proof (μ_pos n z Hz) as Hμ. pose proof (g_pos n z Hz).
  set (small Δ := each i < n, p z Δ i^2 + q z Δ i^2 ≤ n / γ^2).
  assert (S : ∀ Δ r, D Δ → solves n z r Δ → ∑ i < n, r i^2 / f z i ≤ g n z / γ → small Δ).
  { intros Δ r DΔ Hr HR i Hi. pose proof (size_entry n z Δ r Hz Hr (mono Δ DΔ) i Hi). destruct (proj2 B i Hi).
    apply Rmult_le_reg_l with (γ * μ n z); [pos|].
    replace (γ * μ n z * (n / γ^2)) with (g n z / γ) by (rewrite g_μ by apply Hz; field; lra).
    assert (0 ≤ (f z i - γ * μ n z) * (p z Δ i^2 + q z Δ i^2)) by pos. lra. }
  assert (small ΔN) by (apply (S _ _ DN HN); rewrite predictor_R by trivial; apply le_div; nra).
  assert (small ΔC).
  { apply (S _ _ DC HC). eapply Rle_trans; [apply (right_side_bound n γ Γ z _ 1 0); trivial; intros|]; lra. }
  assert (∀ Δ Δ', small Δ → small Δ' → Max n (λ i, abs (p z Δ i * q z Δ' i)) ≤ n / γ^2); [|repeat apply Rmax_lub; auto].
  intros Δ Δ' A A'. edestruct Max_at as (i & Hi & ->); [apply Hz|]. specialize (A i Hi). specialize (A' i Hi).
  apply abs_iff.
  pose proof (pow2_ge_0 (p z Δ i + q z Δ' i)). pose proof (pow2_ge_0 (p z Δ i - q z Δ' i)).
  pose proof (pow2_ge_0 (q z Δ i)). pose proof (pow2_ge_0 (p z Δ' i)). lra.
Qed.

(* Each point rules out an interval of length 2·room. *)
Lemma avoid room (k : nat) : 0 ≤ room → ∀ points low, (length points <= k)%nat →
  ∃ σ, low ≤ σ ≤ low + 2 * room * k ∧ ∀ t, In t points → room ≤ abs (σ - t).
Proof.
  intros Hr. induction k; intros points low L; [destruct points; [exists low; simpl; split; [lra | easy] | easy]|].
  rewrite S_INR. pose proof (pos_INR k).
  destruct (Classical_Prop.classic (∃ t, In t points ∧
    abs (low - t) < room)) as [(t & (l & l' & ->)%in_split & []%Rabs_def2)|none].
  - destruct (IHk (l ++ l') (low + 2 * room)) as (σ & ? & P); [rewrite app_length in *; simpl in L; lia|].
    exists σ. split; [lra|]. intros u [?|[<-|?]]%in_app_or; auto using in_or_app. rewrite Rabs_pos_eq; lra.
  - exists low. split; [nra|]. intros t ?. apply Rnot_lt_le. eauto.
Qed.

Lemma ρl_room n γ Γ σbar ρu ω : (0 < n)%nat → constants n γ Γ σbar ρu → 0 < ω ≤ n / γ^2 →
  0 < ρl n γ σbar ∧ 2 * ρl n γ σbar ≤ min ρu (σbar / ω) ∧ min (ρu * ω) σbar = min ρu (σbar / ω) * ω.
Proof.
  intros Hn%count (Hγ & _ & Hσ & Hρ) Hω. unfold ρl. splits; [pos | |].
  - replace (2 * _) with (γ^2 * σbar / n) by (field; lra). apply Rmin_glb; trivial. apply le_div; [lra|].
    apply Rle_trans with (γ^2 * σbar / n * (n / γ^2)); [apply Rmult_le_compat_l; pos | right; field; lra].
  - rewrite <- (div_mul σbar ω) at 1 by lra. generalize (σbar / ω). clear - Hω. intros. unfold Rmin.
    repeat destruct Rle_dec; nra.
Qed.

Lemma centering_always : Always centering.
Proof.
  intros n D γ Γ σbar ρu z ΔN ΔC (HD & C & Hz & B & T) o w room.
  pose proof (ω_bound n D γ Γ z ΔN ΔC HD (proj1 C) Hz B T). split; trivial. intros o0.
  destruct (ρl_room n γ Γ σbar ρu o (proj1 Hz) C) as (? & ? & E); auto.
  assert (ρl n γ σbar ≤ w) by (unfold w; lra). split; trivial. pose proof (pos_INR n).
  assert (0 ≤ room) by (unfold room; pos). pose proof (div_mul (w * o) (8 * n + 4) ltac:(lra)) as K. fold room in K.
  set (roots (v : pair → pair → vector) := map (λ i, - v z ΔN i / v z ΔC i) (seq 0 n)).
  destruct (avoid room (n + n) H4 (roots p ++ roots q) (ρl n γ σbar * o + w * o / 2)) as (σ & I & far).
  { unfold roots. now rewrite app_length, !map_length, seq_length. }
  exists σ. pose proof (Rmin_r (ρu * o) σbar) as top. unfold procedure2. rewrite E in *. rewrite plus_INR in I.
  do 2 (split; [unfold w in *; lra|]). intros i Hi.
  assert (A : ∀ v, (∀ t, In t (roots v) → room ≤ abs (σ - t)) → room * abs (v z ΔC i) ≤ abs (v z ΔN i + σ * v z ΔC i)).
  { intros v P. destruct (Req_dec (v z ΔC i) 0) as [->|]; [rewrite Rabs_R0, Rmult_0_r; pos|].
    replace (_ + _) with ((σ - - v z ΔN i / v z ΔC i) * v z ΔC i) by now field.
    rewrite Rabs_mult. apply Rmult_le_compat_r, P, (in_map (λ i, - v z ΔN i / v z ΔC i)), in_seq; [pos | lia]. }
  split; apply A; auto using in_or_app.
Qed.

(* ---- One step ---- *)

Lemma band_widens n γ Γ γk Γk z : (0 < n)%nat → γ ≤ γk → Γk ≤ Γ → band n γk Γk z → band n γ Γ z.
Proof.
  intros ?%count ? ? [P B]. split; trivial. intros i []%B. apply g_nonnegative in P.
  assert (0 ≤ μ n z) by (unfold μ; pos). nra.
Qed.

Lemma combined n D z ΔN ΔC σ : two_steps n D z ΔN ΔC → newton n z σ (move ΔN σ ΔC).
Proof.
  intros (_ & HN & _ & HC) i Hi. transitivity (left_side z ΔN i + σ * left_side z ΔC i); [unfold left_side; simpl;
    ring|].
  rewrite (HN i Hi), (HC i Hi). ring.
Qed.

Lemma σ_range n D γ Γ σbar ρu z ΔN ΔC σ : monotone n D → constants n γ Γ σbar ρu → interior n z → band n γ Γ z →
  two_steps n D z ΔN ΔC → procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ → 0 < σ ≤ σbar ∧ ρl n γ σbar ≤ σ / ω n z ΔN ΔC.
Proof.
  intros HD C Hz B T (o0 & L & U). pose proof (ω_bound n D γ Γ z ΔN ΔC HD (proj1 C) Hz B T).
  set (o := ω n z ΔN ΔC) in *.
  destruct (ρl_room n γ Γ σbar ρu o (proj1 Hz) C) as (? & ? & E); auto. pose proof (Rmin_r (ρu * o) σbar).
  assert (0 < ρl n γ σbar * o ∧ 0 ≤ (min ρu (σbar / o) - ρl n γ σbar) * o) by (split; pos).
  splits; [| |apply le_div]; lra.
Qed.

Lemma shortest n γ Γ σbar ρu k : (0 < n)%nat → constants n γ Γ σbar ρu → 1 ≤ k → 0 < γ^2 * σbar / (k * Γ) / n ≤ 1.
Proof.
  intros ?%count (? & ? & ? & _) ?. split; [pos|]. apply div_le, div_le; try pos.
  assert (γ^2 * σbar ≤ 1 * 1) by (apply mul_le; nra). assert (1 * 1 ≤ 1 * n * (k * Γ)) by (apply mul_le; nra). lra.
Qed.

Section Step.
  Variables (n : nat) (D : pair → Prop) (v : variant) (γ Γ σbar ρu : R) (z ΔN ΔC : pair) (σ γk Γk α : R).
  Let o := ω n z ΔN ΔC.
  Let Δ := move ΔN σ ΔC.
  Hypotheses (HD : monotone n D) (flat : v = zt → ∀ Δ, D Δ →
    g n Δ = 0) (C : constants n γ Γ σbar ρu) (Hz : interior n z)
    (T : two_steps n D z ΔN ΔC) (P2 : procedure2 n γ σbar ρu o σ) (P1 : procedure1 n v γ Γ γk Γk z σ Δ α).

  Lemma in_band : band n γ Γ z.
  Proof. apply band_widens with γk Γk; [apply Hz | apply P1..]. Qed.
  Lemma keeps : D Δ.
  Proof. apply HD; apply T. Qed.

  Ltac facts := pose proof (proj1 Hz) as Hn; pose proof (count n Hn) as n1; pose proof (μ_pos n z Hz) as Hμ;
    pose proof (combined n D z ΔN ΔC σ T : newton n z σ Δ) as H; pose proof (proj1 P2) as o0;
    destruct (σ_range n D γ Γ σbar ρu z ΔN ΔC σ HD C Hz in_band T P2) as [Hσ Hρ]; fold o in Hρ;
    pose proof C as (Hγ & HΓ & Hbar & _); pose proof P1 as (Hγk & HΓk & B & F).

  Lemma segment : (∀ a, 0 ≤ a ≤ α → band n γk Γk (move z a Δ)) ∧ (v = jptz → 2 * α * g n Δ ≤ (1 - σ) * g n z).
  Proof.
    facts. destruct (step_exists n γk Γk σ z Δ) with (variant := v) as (α' & F' & ?); auto using keeps; try lra.
    now rewrite (first_unique _ _ _ F F').
  Qed.

  Lemma π_bound : - (4 * o * Max n (f z)) ≤ Min n (f Δ) ∧ Max n (f Δ) ≤ 4 * o * Max n (f z).
  Proof.
    facts. assert (A : each i < n, abs (f Δ i) ≤ 4 * o * Max n (f z)).
    { intros i Hi. pose proof (f_pos n z Hz i Hi).
      rewrite (f_pq n z Δ Hz i Hi), Rabs_mult, Rabs_pos_eq, Rmult_comm by lra.
      apply mul_le; try pos; [|now apply Max_ge]. destruct (ω_entry n z ΔN ΔC i Hi) as (NN & NC & CN & CC).
      fold o in NN, NC, CN, CC.
      assert (scale : ∀ t, - o ≤ t ≤ o → - o ≤ σ * t ≤ o) by (assert (σ01 : 0 ≤ σ ≤ 1) by lra; clear - σ01;
        clearbody o; intros; nra).
      apply scale in NC, CN. do 2 apply scale in CC. apply abs_iff. unfold p, q in *. simpl. lra. }
    destruct (Min_at n (f Δ) Hn) as (i & ?%A%abs_iff & ->), (Max_at n (f Δ) Hn) as (j & ?%A%abs_iff & ->). lra.
  Qed.

  Lemma reach k a : 0 < k → η n γk Δ ≤ k / 2 * o * Max n (f z) → - ξ n Γk Δ ≤ k / 2 * o * Max n (f z) →
    0 < a → touches n γk (move z a Δ) ∨ touches n Γk (move z a Δ) → min 1 (σ / o / (k * Γ)) ≤ a.
  Proof.
    facts. intros Hk Hη Hξ Ha E. set (K := k / 2 * o * Max n (f z)) in *.
    assert (M : K ≤ k / 2 * o * (Γ * μ n z)).
    { apply Rmult_le_compat_l; [pos|]. destruct (Max_at n (f z) Hn) as (i & ? & ->). now apply in_band. }
    assert (0 ≤ (1 / 2 - γk) * σ * μ n z ∧ 0 ≤ (Γk - 3 / 2) * σ * μ n z) by (split; pos).
    apply (Rmult_le_compat_l a) in Hη, Hξ, M; try lra.
    assert (1 ≤ a ∨ σ * μ n z / 2 ≤ a * K) as [|].
    { destruct E as [E|E]; [apply (lower_far n γk Γk σ) in E | apply (upper_far n γk Γk σ) in E]; trivial; lra. }
    - eapply Rle_trans; [apply Rmin_l | trivial].
    - eapply Rle_trans; [apply Rmin_r|]. apply div_le, div_le; try pos. apply Rmult_le_reg_r with (μ n z); lra.
  Qed.

  Lemma least_step k : 1 ≤ k → γ^2 * σbar / (2 * k * Γ) / n ≤ min 1 (σ / o / (k * Γ)).
  Proof.
    facts. intros Hk. apply Rmin_glb; [apply (shortest n γ Γ σbar ρu); trivial; lra|].
    apply le_div; [pos|]. eapply Rle_trans; [|exact Hρ]. right. unfold ρl. field; lra.
  Qed.

  Lemma zt_facts : v = zt → let π_most := max (- Min n (f Δ)) (Max n (f Δ)) in
    1 / max 1 (max (- Min n (f Δ) / ((1 - γk) * σ * μ n z)) (Max n (f Δ) / ((Γk - 1) * σ * μ n z))) ≤ α ∧
    1 / max 1 (2 * π_most / (σ * μ n z)) ≤ α ∧ π_most ≤ 4 * o * Max n (f z) ∧
    σbar * γ^2 / (16 * Γ * n) ≤ min 1 (σ / o / (8 * Γ)) ≤ α ∧ g n (move z α Δ) ≤ (1 - d_zt n γ Γ σbar) * g n z.
  Proof.
    intros V most. facts. pose proof (flat V Δ keeps) as Z. destruct π_bound, F as (α0 & E & _).
    assert (Eη : η n γk Δ = - Min n (f Δ)) by (unfold η; rewrite Z; lra).
    assert (Eξ : - ξ n Γk Δ = Max n (f Δ)) by (unfold ξ; rewrite Z; lra).
    assert (Edge : touches n γk (move z α Δ) ∨ touches n Γk (move z α Δ)) by (intuition congruence). clear E.
    assert (flip : ∀ K, 1 / α ≤ max 1 K → 1 / max 1 K ≤ α).
    { intros K I. pose proof (Rmax_l 1 K). apply div_le; [lra|].
      apply (Rmult_le_compat_r α) in I; [rewrite div_mul in I|]; lra. }
    assert (far : 1 ≤ α ∨ (1 - γk) * σ * μ n z ≤ α * - Min n (f Δ) ∨ (Γk - 1) * σ * μ n z ≤ α * Max n (f Δ)).
    { rewrite <- Eη, <- Eξ. destruct Edge as [E|E];
        [apply (lower_far n γk Γk σ) in E | apply (upper_far n γk Γk σ) in E]; trivial; lra. }
    assert (min 1 (σ / o / (8 * Γ)) ≤ α) by (apply reach; trivial; lra).
    pose proof (least_step 8 ltac:(lra)) as L. replace (_ / n) with (σbar * γ^2 / (16 * Γ * n)) in L by (field; lra).
    splits; trivial.
    - apply flip. rewrite !Rmax_Rle, <- or_assoc, <- Rmax_Rle.
      destruct far as [|[|]]; [left; apply inverse_bound; auto; pos..|].
      assert (I : 1 / α ≤ max 1 (Max n (f Δ) / ((Γk - 1) * σ * μ n z))) by (apply inverse_bound; auto; pos).
      rewrite Rmax_Rle in *. tauto.
    - apply flip, inverse_bound; try pos.
      assert (0 ≤ (1 / 2 - γk) * σ * μ n z ∧ 0 ≤ (Γk - 3 / 2) * σ * μ n z) by (split; pos).
      assert (α * - Min n (f Δ) ≤ α * most ∧ α * Max n (f Δ) ≤ α * most)
        by (split; apply Rmult_le_compat_l; unfold most; auto using Rmax_l, Rmax_r, Rlt_le). lra.
    - apply Rmax_lub; lra.
    - rewrite (g_move n z σ), Z by trivial. pose proof (g_pos n z Hz).
      assert (I : (1 - σbar) * (σbar * γ^2 / (16 * Γ * n)) ≤ (1 - σ) * α) by (apply mul_le; pos).
      apply (Rmult_le_compat_r (g n z)) in I; unfold d_zt; lra.
  Qed.

  Lemma jptz_lemmas : let least := min 1 (σ / o / (12 * Γ)) in
    - ξ n Γk Δ ≤ 4 * o * Max n (f z) ∧ η n γk Δ ≤ 6 * o * Max n (f z) ∧
    (∀ a, 0 < a → touches n γk (move z a Δ) ∨ touches n Γk (move z a Δ) → least ≤ a) ∧
    b γ Γ σbar / n ≤ least ∧ g n Δ / g n z ≤ 1 / (4 * γ).
  Proof.
    intros least. facts. destruct π_bound. pose proof (proj2 HD Δ keeps) as P. pose proof (g_pos n z Hz).
    assert (0 ≤ g n Δ / n) by pos. assert (g n Δ / n ≤ Max n (f Δ)).
    { apply div_le; [lra|]. rewrite Rmult_comm, <- sum_const. apply sum_le, Max_ge. }
    assert (0 ≤ Γk * (g n Δ / n) ∧ 0 ≤ (1 / 2 - γk) * (g n Δ / n)) by (split; pos).
    assert (- ξ n Γk Δ ≤ 4 * o * Max n (f z) ∧ η n γk Δ ≤ 6 * o * Max n (f z)) as [] by (unfold η, ξ; lra).
    splits; trivial.
    - intros. apply reach; trivial; lra.
    - eapply Rle_trans; [|apply (least_step 12); lra]. right. unfold b. field; lra.
    - apply div_le; trivial. eapply Rle_trans; [apply (products n z Δ _ Hz H P)|]. apply div_le; [lra|].
      eapply Rle_trans; [apply (right_side_bound n γ Γ z _ σ 1); trivial using in_band; intros; lra|].
      replace (1 / (4 * γ) * g n z * 4) with (g n z * (1 / γ)) by (field; lra).
      apply Rmult_le_compat_l, le_div; try lra.
      replace (_ * γ) with (σ^2 - 2 * σ * γ + γ) by (field; lra).
      assert (0 ≤ σ * (1 - σ) ∧ 0 ≤ (1 - σ) * (1 - 2 * γ)) by (split; pos).
      assert (0 ≤ (1 - σ) * γ ∧ 0 ≤ σ * γ) by (split; pos). lra.
  Qed.

  (* The decrease (1 − σ)gα − α²ΔxᵀΔs grows up to α^ν, and is at least half of its first term there. *)
  Lemma jptz_decrease : v = jptz → g n (move z α Δ) ≤ (1 - d_jptz n γ Γ σbar) * g n z ∧
    g n (move z α Δ) ≤ (1 - (1 - σbar) / 2 * min (b γ Γ σbar / n) (2 * γ * (1 - σbar))) * g n z.
  Proof.
    intros V. facts. destruct jptz_lemmas as (_ & _ & far & L & K). pose proof (proj2 segment V) as cap.
    pose proof (proj2 HD Δ keeps) as P0. pose proof (g_pos n z Hz) as G0. destruct F as (α0 & E & _).
    destruct (shortest n γ Γ σbar ρu 24 Hn C) as [t0 t1]; [lra|]. fold (b γ Γ σbar) in t0, t1.
    replace (d_jptz n γ Γ σbar) with ((1 - σbar - b γ Γ σbar / n * (1 / (4 * γ))) * (b γ Γ σbar / n))
      by (unfold d_jptz; field; lra).
    rewrite (g_move n z σ) by trivial. set (t := b γ Γ σbar / n) in *.
    assert (A : t ≤ α ∨ 2 * α * g n Δ = (1 - σ) * g n z) by (destruct E as [E|[E|[_ E]]];
      [specialize (far α α0 ltac:(auto))..|]; lra).
    apply (Rmult_le_compat_r (g n z)) in K; [rewrite div_mul in K|]; try lra.
    pose proof (div_mul 1 (4 * γ) ltac:(lra)) as U.
    revert A K cap P0 G0 U. generalize (g n Δ) (g n z) (1 / (4 * γ)). clearbody t. clear - t0 α0 Hσ Hγ Hbar.
    intros P G u **. split.
    - assert (0 ≤ (α - t) * ((1 - σ) * G - P * (α + t))).
      { destruct A as [| <-]; [apply Rmult_le_pos; nra | assert (0 ≤ P * (α - t)^2) by pos; lra]. }
      assert (0 ≤ (u * G - P) * t^2 ∧ 0 ≤ (σbar - σ) * t * G) by (split; pos). lra.
    - set (m := min t (2 * γ * (1 - σbar))). assert (m ≤ α).
      { destruct A as [A|A]; eapply Rle_trans; [apply Rmin_l | exact A | apply Rmin_r|].
        assert (4 * γ * P ≤ G) by (replace G with (u * (4 * γ) * G) by (rewrite U; ring); clear - K Hγ; nra).
        apply Rmult_le_reg_r with G; trivial. apply (f_equal (Rmult γ)) in A.
        assert (0 ≤ α * (G - 4 * γ * P) ∧ 0 ≤ γ * (σbar - σ) * G) by (split; pos). lra. }
      assert (0 ≤ (α - m) * (1 - σbar) * G ∧ 0 ≤ (σbar - σ) * α * G ∧ 0 ≤ α * ((1 - σ) * G - 2 * α * P)) by (splits;
        pos). lra.
  Qed.
End Step.

Lemma zt_step_always : Always zt_step.
Proof.
  intros n D γ Γ σbar ρu z ΔN ΔC σ γk Γk α ([[HD _] flat] & C & Hz & T & P2 & P1).
  split; [apply (segment n D zt γ Γ σbar ρu) | apply (zt_facts n D zt γ Γ σbar ρu)]; auto.
Qed.

Lemma jptz_step_always : Always jptz_step.
Proof.
  intros n D γ Γ σbar ρu z ΔN ΔC σ γk Γk α (HD & C & Hz & T & P2 & P1).
  assert (flat : jptz = zt → ∀ Δ, D Δ → g n Δ = 0) by discriminate.
  destruct (jptz_lemmas n D jptz γ Γ σbar ρu z ΔN ΔC σ γk Γk α) as (? & ? & ? & ? & ?); trivial.
  cbv zeta. splits; trivial; [apply (segment n D jptz γ Γ σbar ρu)
    | apply (jptz_decrease n D jptz γ Γ σbar ρu z ΔN ΔC σ γk Γk)]; trivial.
Qed.

(* ---- Many steps ---- *)

Section Run.
  Variables (n : nat) (D : pair → Prop) (v : variant) (γ Γ σbar ρu : R).
  Hypotheses (HD : LCP n D) (flat : v = zt → ∀ Δ, D Δ → g n Δ = 0) (C : constants n γ Γ σbar ρu).

  Lemma band_interior z : band n γ Γ z → 0 < g n z → interior n z.
  Proof. intros [? B] []%μ_of_g. apply interior_of; trivial. intros i []%B. destruct (proj1 C). nra. Qed.

  Lemma choices_exist z ΔN ΔC : interior n z → band n γ Γ z → two_steps n D z ΔN ΔC → 0 < ω n z ΔN ΔC →
    ∃ σ α, procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ ∧ procedure1 n v γ Γ γ Γ z σ (move ΔN σ ΔC) α.
  Proof.
    intros Hz B T o0. destruct HD as [M _]. pose proof C as (? & ? & ? & _).
    destruct (centering_always n D γ Γ σbar ρu z ΔN ΔC) as (_ & (_ & σ & P2 & _)); auto 6.
    destruct (σ_range n D γ Γ σbar ρu z ΔN ΔC σ) as [? _]; trivial.
    destruct (step_exists n γ Γ σ z (move ΔN σ ΔC)) with (variant := v) as (α & F & _); eauto using combined; try lra.
    { intros V. apply (flat V), M; apply T. }
    exists σ, α. split; trivial. unfold procedure1. splits; trivial; lra.
  Qed.

  Lemma run d z0 : 0 < d ≤ 1 → interior n z0 → band n γ Γ z0 →
    (∀ z ΔN ΔC σ γk Γk α, interior n z → two_steps n D z ΔN ΔC → procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ →
       procedure1 n v γ Γ γk Γk z σ (move ΔN σ ΔC) α → g n (move z α (move ΔN σ ΔC)) ≤ (1 - d) * g n z) →
    guarantee n (algorithm2 n D v γ Γ σbar ρu) (band n γ Γ) d z0.
  Proof.
    intros Hd Hz0 B0 step. pose proof (proj1 Hz0) as Hn. apply guarantee_of; auto using g_pos.
    - intros z B Hz%band_interior; trivial.
      destruct (proj2 HD z (λ i, 0 * μ n z - f z i) Hz) as (ΔN & ? & ?), (proj2 HD z (λ _, μ n z) Hz) as (ΔC & ? & ?).
      assert (T : two_steps n D z ΔN ΔC) by now repeat split.
      assert (0 ≤ ω n z ΔN ΔC) as [o0|] by (destruct (ω_entry n z ΔN ΔC O Hn); lra); [|exists (move z 1 ΔN), ΔN, ΔC;
        auto].
      destruct (choices_exist z ΔN ΔC) as (σ & α & ? & ?); trivial.
      exists (move z α (move ΔN σ ΔC)), ΔN, ΔC. split; trivial. right. exists σ, γ, Γ, α. auto.
    - intros z z' B G (ΔN & ΔC & T & [[Z ->]|(σ & γk & Γk & α & P2 & P1 & ->)]); pose proof (band_interior z B G) as Hz.
      + assert (F : ∀ a, each i < n, f (move z a ΔN) i = (1 - a) * f z i).
        { intros a i Hi. destruct (ω_entry n z ΔN ΔC i Hi) as [NN _].
          rewrite (f_move n z 0), (f_pq n z ΔN) by (trivial; apply T).
          replace (p z ΔN i * q z ΔN i) with 0 by lra. ring. }
        assert (E : g n (move z 1 ΔN) = 0) by (apply sum_zero; intros; rewrite F; trivial; ring).
        split; [split | rewrite E; pos].
        * apply stays_nonnegative; trivial; [lra|]. intros a ? i Hi. pose proof (f_pos n z Hz i Hi).
          rewrite F by trivial. pos.
        * intros. unfold μ. rewrite E, F by trivial. lra.
      + split; [|eauto]. apply band_widens with γk Γk; trivial; [apply P1..|].
        apply (segment n D v γ Γ σbar ρu z ΔN ΔC σ γk Γk α); trivial; [apply HD|]. destruct P1 as (_ & _ & _ & ? & _).
        lra.
  Qed.
End Run.

Lemma zt_complexity_always : Always zt_complexity.
Proof.
  intros n D γ Γ σbar ρu z0 ([HD flat] & C & Hz & B). apply run; auto.
  - destruct (shortest n γ Γ σbar ρu 16 (proj1 Hz) C); [lra|]. pose proof (count n (proj1 Hz)).
    destruct C as (_ & ? & ? & _).
    replace (d_zt n γ Γ σbar) with ((1 - σbar) * (γ^2 * σbar / (16 * Γ) / n)) by (unfold d_zt; field; lra).
    split; [pos | rewrite <- (Rmult_1_r 1) at 2; apply mul_le; lra].
  - intros. apply (zt_facts n D zt γ Γ σbar ρu z ΔN ΔC σ γk Γk); auto. apply HD.
Qed.

Lemma jptz_complexity_always : Always jptz_complexity.
Proof.
  intros n D γ Γ σbar ρu z0 (HD & C & Hz & B) at_rate. assert (flat : jptz = zt → ∀ Δ, D Δ → g n Δ = 0) by discriminate.
  destruct (shortest n γ Γ σbar ρu 24 (proj1 Hz) C) as [t0 t1]; [lra|]. fold (b γ Γ σbar) in t0, t1.
  pose proof (count n (proj1 Hz)). pose proof C as (? & _ & ? & _). pose proof (proj1 HD).
  split; intros; (apply run; trivial; [|intros; now apply (jptz_decrease n D jptz γ Γ σbar ρu z ΔN ΔC σ γk Γk)]).
  - split; trivial. set (t := b γ Γ σbar / n) in *.
    replace (d_jptz n γ Γ σbar) with (t - (σbar + t / (4 * γ)) * t) by (unfold d_jptz, t; field; lra).
    assert (0 ≤ (σbar + t / (4 * γ)) * t) by pos. lra.
  - assert (0 < min (b γ Γ σbar / n) (2 * γ * (1 - σbar))) by (apply Rmin_glb_lt; pos).
    pose proof (Rmin_l (b γ Γ σbar / n) (2 * γ * (1 - σbar))). split; [pos | clear t0; nra].
Qed.
